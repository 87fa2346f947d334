"""Tables as spreadsheets save them: `table` reads, `kinds` and `dates` give cells their meaning, `writer` writes."""
