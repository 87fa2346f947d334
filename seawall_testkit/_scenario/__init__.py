"""Scenario files: steps, and the reports that each must bring. `seawall run` is their public face."""
