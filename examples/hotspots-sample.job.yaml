# Do flat and great-circle distances cluster a small sample of places alike?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/geo.ts, whose results mean nothing.
# Real data: http://statistical-research.com/wp-content/uploads/2013/11/sample_geo.txt
# To switch, put sample_geo.txt in a folder and add --set dataFolder=/that/folder
# Expect there: 9,970 places, and the two distances agreeing on most of them.
version: 1
name: Hot spots of a sample
dataFolder: stand-ins/geo
input: sample_geo.txt
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      http://statistical-research.com/wp-content/uploads/2013/11/sample_geo.txt. To use it, add --set dataFolder=/its/folder
cluster:
  - { name: flat_2, k: 2, features: &place [Latitude, Longitude], distance: euclidean, convergeDist: 0.1 } # degrees
  - { name: round_2, k: 2, features: *place, distance: great-circle, convergeDist: 10 } # km
  - { name: flat_4, k: 4, features: *place, distance: euclidean, convergeDist: 0.1 } # degrees
  - { name: round_4, k: 4, features: *place, distance: great-circle, convergeDist: 10 } # km
queries:
  agreement: select flat_4_cluster, round_4_cluster, count(*) as places from data group by all order by 3 desc, 1, 2
charts:
  - {
      type: scatter,
      earth: true,
      x: Longitude,
      y: Latitude,
      color: flat_2_cluster,
      title: 2 clusters by Euclidean distance,
    }
  - {
      type: scatter,
      earth: true,
      x: Longitude,
      y: Latitude,
      color: round_2_cluster,
      title: 2 clusters by great-circle distance,
    }
  - {
      type: scatter,
      earth: true,
      x: Longitude,
      y: Latitude,
      color: flat_4_cluster,
      title: 4 clusters by Euclidean distance,
    }
  - {
      type: scatter,
      earth: true,
      x: Longitude,
      y: Latitude,
      color: round_4_cluster,
      title: 4 clusters by great-circle distance,
    }
