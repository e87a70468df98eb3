# Which of last month's customers will not come back this month? From a log of purchases to next month's scores.
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/shop.ts, whose results mean nothing.
# For your own, put purchases.csv and customers.csv in a folder and add --set dataFolder=/that/folder
#
# Train on who lapsed in May:
#   shoal run examples/next-month.job.yaml --out may
# Score June with the same steps. Its outcome is known, so the model is checked too:
#   shoal run examples/next-month.job.yaml --param cutoff=2024-06-01 --set classify= --set predict.model=$PWD/may/models/logistic.json --out june
# Hand July to a colleague who has only DuckDB:
#   shoal export may/models/logistic.json --param cutoff=2024-07-01
version: 1
name: Lapsing customers
dataFolder: stand-ins/shop
input: purchases.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. A real log of this kind, under other column
      names, is at https://archive.ics.uci.edu/dataset/352/online+retail. To use your own, add --set dataFolder=/its/folder
params:
  cutoff: 2024-05-01 # Features come from the 30 days before it, and the label from the 30 days after.
  today: 2024-07-01 # The log ends before this day, so a later outcome is not known yet.
tables:
  customers: customers.csv
  baskets:
    path: purchases.csv
    prepare:
      - filter: day >= $cutoff - 30 and day < $cutoff
      - pivot: { by: [customer], on: department, value: sum(amount), fill: 0 }
prepare:
  - filter: day >= $cutoff - 30 and day < $cutoff + 30
  - derive: { gap: day - lag(day) over (partition by customer order by day) }
  - aggregate:
      by: [customer]
      values:
        visits: count(*) filter (day < $cutoff)
        days_away: $cutoff - max(day) filter (day < $cutoff)
        longest_gap: max(gap) filter (day < $cutoff)
        lapsed: if($cutoff + 30 <= $today, max(day) < $cutoff, null)
  - filter: visits > 0
  - join: { table: baskets, on: customer }
  - join: { table: customers, on: customer, how: left }
classify:
  label: lapsed
  features: [visits, days_away, longest_gap, grocery, home, toys, garden, age, card, region]
  threshold: 0.3
  models: { logistic: {}, boosted: {} }
queries:
  to_call: select customer, card, days_away, probability from data where prediction order by probability desc, customer
charts:
  - { type: histogram, x: days_away, color: prediction, title: Days since the last purchase by prediction }
output:
  csv: [to_call]
