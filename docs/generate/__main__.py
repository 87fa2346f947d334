from docs.generate import PAGES, REFERENCE, render

for name in PAGES:
    (REFERENCE / name).write_text(render(name), "utf-8")
