# Does a game's content say whether it sells well?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/games.ts, whose results mean nothing.
# Real data: https://www.kaggle.com/datasets/ashaheedq/video-games-sales-2019 and
#   https://www.kaggle.com/datasets/imohtn/video-games-rating-by-esrb
# To switch, put sales.csv and esrb.csv in a folder and add --set dataFolder=/that/folder
# Expect there: 237 games in both tables, 60 of them in the top quarter of sales, and models little better than guessing.
# A published tree scored 0.99, but had sales among its features. Remove `features` to see the leakage warning.
# The tables go to PostgreSQL only if GAMES_DATABASE_URL is set.
version: 1
name: Game sales and ratings
dataFolder: stand-ins/games
input: sales.csv
tables:
  ratings: esrb.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.kaggle.com/datasets/ashaheedq/video-games-sales-2019 and
      https://www.kaggle.com/datasets/imohtn/video-games-rating-by-esrb. To use it, add --set dataFolder=/its/folder
prepare:
  - filter: Global_Sales > 0
  - aggregate: { by: [Name], values: { sales: sum(Global_Sales) } }
  - join: { table: ratings, on: { Name: title } }
  - let: { top_quarter: "quantile_cont(sales, 0.75)" }
  - derive: { scaled_sales: sales, hit: sales >= $top_quarter }
  - scale: { columns: [scaled_sales], method: min-max }
queries:
  by_rating: |
    select esrb_rating, count(*) as games, count(*) filter (hit) as hits, avg(sales) as mean_sales
    from data group by 1 order by 1
  threshold: select quantile_cont(sales, 0.75) as top_quarter, count(*) filter (hit) as hits from data
charts:
  - { type: bar, x: esrb_rating, color: hit, stack: true, title: Games by rating }
  - { type: box, x: esrb_rating, y: sales, title: Millions sold by rating }
classify:
  label: hit
  features: [esrb_rating, console, blood, blood_and_gore, fantasy_violence, intense_violence, language, violence]
  balance: true
output:
  postgres:
    - { url: "env:GAMES_DATABASE_URL", optional: true, table: games }
    - { url: "env:GAMES_DATABASE_URL", optional: true, table: ratings, from: ratings }
    - { url: "env:GAMES_DATABASE_URL", optional: true, table: games_by_rating, from: by_rating }
