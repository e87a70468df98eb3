# Where on Earth are the places that Wikipedia describes?
# Data: the latitude and longitude of 450,151 DBpedia places (dbpedia.org, "geo coordinates").
# Expect: a map of the clusters, and a mean diameter that falls steeply and then flattens as k doubles.
# For flat distances instead, add --set cluster.distance=euclidean --set cluster.convergeDist=0.1
version: 1
name: Geolocation hot spots
input: data/geo/dbpedia.csv
cluster:
  features: [Lat, Lon]
  distance: great-circle
  k: [2, 4, 8, 16, 32, 64, 128]
  chooseBy: diameter
  convergeDist: 100 # km, over all the centroids together
queries:
  hot_spots: |
    select cluster, count(*) as places, round(median(cluster_distance)) as median_km
    from data group by cluster order by cluster
charts:
  - { type: density, x: Lon, y: Lat, title: Where the places are }
  - { type: box, x: cluster, y: cluster_distance, title: Distance to the centroid in km }
