# Does a game's content say whether it sells well?
# Data: Kaggle's ashaheedq/video-games-sales-2019, and a table of ESRB ratings and content descriptors by title.
# Set DATABASE_URL to a PostgreSQL database, or add --set output= to write to none.
# Expect: 237 games in both tables, 60 of them in the top quarter of sales, and models little better than guessing.
# A published tree scored 0.99, but had sales among its features. Remove `features` to see the leakage warning.
version: 1
name: Game sales and ratings
input: data/games/sales.csv
tables:
  ratings: data/games/esrb.csv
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
    - { url: "env:DATABASE_URL", table: games }
    - { url: "env:DATABASE_URL", table: ratings, from: ratings }
    - { url: "env:DATABASE_URL", table: games_by_rating, from: by_rating }
