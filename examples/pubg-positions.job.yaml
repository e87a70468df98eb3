# Where are PUBG's hot spots? This is the study's second table, of positions alone.
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/pubg.ts, whose results mean nothing.
# Real data: https://www.kaggle.com/datasets/skihikingkevin/pubg-match-deaths
# To switch, put its positions, as positions-*.csv, in a folder and add --set dataFolder=/that/folder
# Expect there: clusters on the towns, the more sharply the larger k is.
version: 1
name: PUBG hot spots
dataFolder: stand-ins/pubg
input: positions-*.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.kaggle.com/datasets/skihikingkevin/pubg-match-deaths. To use it, add --set dataFolder=/its/folder
prepare:
  - filter: victim_position_x > 0 # 0, 0 was not recorded
cluster:
  - name: k10
    k: 10
    features: &position [victim_position_x, victim_position_y]
    # The real pictures come with the data: put erangel.jpg here. The game's y axis points down.
    background: &erangel { image: pubg-grid.svg, bounds: [0, 800000, 800000, 0] }
  - { name: k30, k: 30, features: *position, background: *erangel }
  - { name: k100, k: 100, features: *position, background: *erangel }
charts:
  - { type: density, x: victim_position_x, y: victim_position_y, background: *erangel, title: Where players die }
