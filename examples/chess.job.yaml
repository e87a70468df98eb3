# Does a position say how the game will end?
# Data: Kaggle's joannpeeler/labeled-chess-positions-109m-csv-format. Result is 1, 0.5 or 0 for a win, draw or loss.
# Expect: Eval correlates with Result at about 0.44 and matters most. On all 109 million rows, a published Spark
# study reached an accuracy of 0.61 with each model.
version: 1
name: Chess positions
input: data/chess/positions.csv
queries:
  results: select Result, count(*) as positions, avg(Eval) as mean_eval from data group by 1 order by 1
charts:
  - { type: histogram, x: Eval, title: Engine score }
  - { type: box, x: Result, y: Eval, title: Engine score by result }
  - { type: violin, x: Result, y: GamePly, title: Length of the game by result }
  - { type: pairs, columns: [Ply, GamePly, HasCastled, Eval], color: Result }
classify:
  label: Result
  features: [Ply, GamePly, HasCastled, Eval]
