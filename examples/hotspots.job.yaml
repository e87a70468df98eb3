# Where on Earth are the places that Wikipedia describes, and does the choice of distance matter?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/geo.ts, whose results mean nothing.
# Real data: https://downloads.dbpedia.org/ (the geo-coordinates data set)
# To switch, put dbpedia.csv (Lat, Lon) in a folder and add --set dataFolder=/that/folder
# Expect there: 450,151 places, and flat distance parting neighbours on the two sides of the antimeridian.
# The study has three more tables: hotspots-devices, hotspots-sample and hotspots-usa.
version: 1
name: Geolocation hot spots
dataFolder: stand-ins/geo
input: dbpedia.csv
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://downloads.dbpedia.org/ (the geo-coordinates data set). To use it, add --set dataFolder=/its/folder
cluster:
  - { name: flat, k: 6, features: &place [Lat, Lon], distance: euclidean, convergeDist: 0.1 } # degrees
  - { name: round, k: 6, features: *place, distance: great-circle, convergeDist: 10 } # km
queries:
  agreement: select flat_cluster, round_cluster, count(*) as places from data group by all order by 3 desc, 1, 2
  hot_spots: |
    select round_cluster, count(*) as places, round(median(round_cluster_distance)) as median_km
    from data group by 1 order by 1
charts:
  - { type: scatter, earth: true, x: Lon, y: Lat, color: flat_cluster, title: 6 clusters by Euclidean distance }
  - { type: scatter, earth: true, x: Lon, y: Lat, color: round_cluster, title: 6 clusters by great-circle distance }
  - { type: density, earth: true, x: Lon, y: Lat, title: Where the places are }
  - { type: box, x: round_cluster, y: round_cluster_distance, title: Distance to the centroid in km }
