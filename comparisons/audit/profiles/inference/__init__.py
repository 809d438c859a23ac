"""Work out a profile for files or a table that none knows, keeping what they state apart from what they leave open.

What a flag, a standard keyword, a unit, a comment or a settled name states is binding. Each open question has a short
list of honest answers, with no free number in any. A reading is one answer to each question.

`clues` lists what a file holds, and `named` applies `--column` to that. `instant`, `target` (with `motion`) and `site`
each give the answers to one question, by the names in `inputs/vocabulary.py`, where a new keyword goes. `labels` says
what the file states of each stored value. `trial` holds one reading against a sample, `profile` keeps the best,
`doubts` stops a verdict that the files cannot support, and `writing` writes the profile.
"""
