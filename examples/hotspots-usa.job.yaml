# Where are Wikipedia's places in the United States?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/geo.ts, whose results mean nothing.
# Real data: https://downloads.dbpedia.org/ (the geo-coordinates data set)
# To switch, put dbpedia-usa/ (part files of latitude, longitude and name) in a folder and add --set dataFolder=/that/folder
# Expect there: 116,637 places.
version: 1
name: Hot spots in the United States
dataFolder: stand-ins/geo
input: { path: dbpedia-usa, header: false, names: [Lat, Lon, Name] }
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://downloads.dbpedia.org/ (the geo-coordinates data set). To use it, add --set dataFolder=/its/folder
cluster:
  - { name: flat, k: 4, features: &place [Lat, Lon], distance: euclidean, convergeDist: 0.1 } # degrees
  - { name: round, k: 4, features: *place, distance: great-circle, convergeDist: 10 } # km
queries:
  agreement: select flat_cluster, round_cluster, count(*) as places from data group by all order by 3 desc, 1, 2
charts:
  - { type: scatter, earth: true, x: Lon, y: Lat, color: flat_cluster, title: 4 clusters by Euclidean distance }
  - { type: scatter, earth: true, x: Lon, y: Lat, color: round_cluster, title: 4 clusters by great-circle distance }
