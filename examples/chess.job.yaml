# Does a position say how the game will end? Result is 1, 0.5 or 0 for a win, a draw or a loss.
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/chess.ts, whose results mean nothing.
# Real data: https://www.kaggle.com/datasets/joannpeeler/labeled-chess-positions-109m-csv-format
# To switch, put positions.csv in a folder and add --set dataFolder=/that/folder
# Expect there: Eval correlates with Result at about 0.44 and matters most. On all 109 million rows, a published Spark
# study reached an accuracy of 0.61 with each model.
version: 1
name: Chess positions
dataFolder: stand-ins/chess
input: positions.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.kaggle.com/datasets/joannpeeler/labeled-chess-positions-109m-csv-format. To use it, add --set dataFolder=/its/folder
queries:
  results: select Result, count(*) as positions, avg(Eval) as mean_eval from data group by 1 order by 1
charts:
  - { type: bar, x: Result, percent: true, title: How the games end }
  - { type: histogram, y: [Ply, GamePly], title: Moves so far and in the whole game }
  - { type: bar, x: HasCastled, color: Result, stack: true, percent: true, title: Results by who has castled }
  - { type: histogram, x: Eval, title: Engine score }
  - { type: box, x: Result, y: Eval, title: Engine score by result }
  - { type: violin, x: Result, y: GamePly, title: Length of the game by result }
  - { type: pairs, columns: [Ply, GamePly, HasCastled, Eval], color: Result }
classify:
  label: Result
  features: [Ply, GamePly, HasCastled, Eval]
  models: { logistic: {}, tree: {}, forest: {} }
