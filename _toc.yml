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
      - file: notebooks/07-uncertainty
      - file: notebooks/08-differences
  - caption: II. Fleet programmes
    chapters:
      - file: notebooks/09-profiles
      - file: notebooks/10-overhaul
      - file: notebooks/11-growth
      - file: notebooks/12-repair-time
  - caption: III. Plants and policies
    chapters:
      - file: notebooks/13-plant
      - file: notebooks/14-policies
      - file: notebooks/15-dynamic
  - caption: Reference
    chapters:
      - file: book/your-fleet
      - file: book/command
      - file: book/replication
      - file: book/calibration
      - file: book/performance
      - file: book/teaching
      - file: book/notation
      - file: book/glossary
      - file: book/api
      - file: book/contributing
      - file: book/references
