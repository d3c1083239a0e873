format: jb-book
root: book/index
parts:
  - caption: I. One fleet, from records to decision
    chapters:
      - file: notebooks/01-records
      - file: notebooks/02-trend
      - file: notebooks/03-likelihood
      - file: notebooks/04-fit
      - file: notebooks/05-replacement
      - file: notebooks/06-simulation
