# Where are a fictional carrier's phones, and how many service centres would suit them?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/geo.ts, whose results mean nothing.
# Real data: https://www.cloudera.com (devicestatus.txt, from its Spark course)
# To switch, put devices.csv (Lat, Lon) in a folder and add --set dataFolder=/that/folder
# Expect there: devices in the western United States, and a mean diameter that falls steeply and then flattens as k doubles.
version: 1
name: Hot spots of devices
dataFolder: stand-ins/geo
input: devices.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.cloudera.com (devicestatus.txt, from its Spark course). To use it, add --set dataFolder=/its/folder
cluster:
  - { name: flat, k: 5, features: &place [Lat, Lon], distance: euclidean, convergeDist: 0.1 } # degrees
  - { name: round, k: 5, features: *place, distance: great-circle, convergeDist: 10 } # km
  - name: sweep
    k: [2, 4, 8, 16, 32, 64, 128]
    chooseBy: diameter
    features: *place
    distance: great-circle
    convergeDist: 10
queries:
  agreement: select flat_cluster, round_cluster, count(*) as places from data group by all order by 3 desc, 1, 2
charts:
  - { type: scatter, earth: true, x: Lon, y: Lat, color: flat_cluster, title: 5 clusters by Euclidean distance }
  - { type: scatter, earth: true, x: Lon, y: Lat, color: round_cluster, title: 5 clusters by great-circle distance }
