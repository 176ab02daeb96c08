format: jb-book
root: book/index
parts:
  - caption: The background
    numbered: true
    chapters:
      - file: book/avalanches
      - file: book/forest-fire
      - file: book/zhang
  - caption: The solvable model
    numbered: true
    chapters:
      - file: book/model
      - file: book/classes
      - file: book/fixed-point
  - caption: Appendices
    chapters:
      - file: book/appendix/api
      - file: book/appendix/contributing
      - file: book/appendix/bibliography
