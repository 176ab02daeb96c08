format: jb-book
root: book/index
parts:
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
