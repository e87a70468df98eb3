# How, when and where do players die in PUBG, and does a death give away its map or its phase?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/pubg.ts, whose results mean nothing.
# Real data: https://www.kaggle.com/datasets/skihikingkevin/pubg-match-deaths
# To switch, put one of its kill logs, as deaths.csv, in a folder and add --set dataFolder=/that/folder
# Expect there: "Down and Out" as the commonest cause. On 11.6 million rows, a published Spark study predicted the map
# with an accuracy of 0.555, and the phase with 0.840 (F1 0.835, and 0.836 with 10 trees, depth 15 and 40 bins).
# A sample of 5,000 rows gives 0.82 for the phase, and 0.81 for the map, which is below always guessing Erangel.
version: 1
name: PUBG deaths
dataFolder: stand-ins/pubg
input: deaths.csv
tables:
  raw: deaths.csv # as it is before the steps
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.kaggle.com/datasets/skihikingkevin/pubg-match-deaths. To use it, add --set dataFolder=/its/folder
prepare:
  # Deaths with no killer, such as the blue zone's, stay. Only the models leave them out.
  - dropNulls: [map]
  - dedupe: true
  - derive: { scaled_time: time, scaled_killer_placement: killer_placement, scaled_victim_placement: victim_placement }
  - scale: { columns: [scaled_time, scaled_killer_placement, scaled_victim_placement], method: min-max }
  - derive:
      phase: case when scaled_time < 0.4 then 'Early' when scaled_time < 0.7 then 'Mid' else 'Late' end
      minute: floor(time / 60)::integer
queries:
  # The table as it came.
  causes: select killed_by, count(*) as deaths from raw group by 1 order by 2 desc, 1
  ranges: |
    select name, min(value) as least, max(value) as greatest, count(*) filter (value < 0) as negatives
    from (unpivot (select columns('placement|position|time')::double from raw) on columns(*)) group by 1 order by 1
  nulls: unpivot (select count(*) - count(columns(*)) from raw) on columns(*) into name name value nulls
  repeats: select count(*) as rows, count(*) - (select count(*) from (select distinct * from raw)) as repeats from raw
  # After the steps.
  time: select avg(time) as mean, median(time) as median, stddev(time) as deviation from data
  weapons: select killed_by, count(*) as deaths from data group by 1 order by 2 desc, 1 limit 10
  maps: select map, count(*) as deaths, avg(time) as mean_time from data group by 1 order by 2 desc
  placements: |
    select killer_placement::integer as placement, count(*) as kills,
      count(*) / (select count(distinct match_id) from data) as kills_per_match
    from data where killer_placement is not null group by 1 order by 1
  phases: select phase, count(*) as deaths from data group by 1 order by min(time)
  minutes: select minute, phase, count(*) as deaths from data group by all order by minute, min(time)
  # A position of 0, 0 was not recorded.
  erangel: |
    from (
      select 'Victim' as player, victim_position_x as x, victim_position_y as y from data where map = 'ERANGEL'
      union all select 'Killer', killer_position_x, killer_position_y from data where map = 'ERANGEL'
    ) where x > 0 and y > 0
charts:
  - type: line
    from: placements
    x: placement
    y: kills_per_match
    xDomain: [1, 10]
    title: Kills for each match, by the killer's placement
  - { type: pie, from: phases, x: phase, y: deaths, title: Deaths by phase of the match }
  - { type: area, from: minutes, x: minute, y: deaths, color: phase, stack: true, title: Deaths by minute and phase }
  - { type: histogram, x: time, color: map, curve: true, title: Seconds until death on each map }
  - { type: bar, from: weapons, x: deaths, y: killed_by, title: The ten commonest causes }
  - type: scatter
    from: erangel
    x: x
    y: y
    color: player
    title: Killers and victims on Erangel
    # The real pictures come with the data: put erangel.jpg here. The game's y axis points down.
    background: &erangel { image: pubg-grid.svg, bounds: [0, 800000, 800000, 0] }
cluster:
  - name: erangel_10
    k: 10
    where: &on_erangel map = 'ERANGEL' and victim_position_x > 0
    features: &position [victim_position_x, victim_position_y]
    background: *erangel
  - { name: erangel_30, k: 30, where: *on_erangel, features: *position, background: *erangel }
  - { name: erangel_100, k: 100, where: *on_erangel, features: *position, background: *erangel }
  - name: miramar_10
    k: 10
    where: map = 'MIRAMAR' and victim_position_x > 0
    features: *position
    background: { image: pubg-grid.svg, bounds: [0, 800000, 800000, 0] } # miramar.jpg
classify:
  - name: map
    where: &complete killer_placement is not null and victim_placement is not null and killer_position_x is not null
    label: map
    features: [scaled_victim_placement, scaled_time]
    test: 0.3
    balance: true
    models: { forest: { numTrees: 200, maxDepth: 5 } }
  - name: phase
    where: *complete
    label: phase
    features: &placements [scaled_killer_placement, scaled_victim_placement]
    test: 0.2
    models: { forest: { numTrees: 20, maxDepth: 5, maxBins: 32 } } # Spark's defaults
  - name: phase_tuned
    where: *complete
    label: phase
    features: *placements
    test: 0.2
    folds: 3
    metric: weightedF1
    models: { forest: { numTrees: [10, 20, 30], maxDepth: [5, 10, 15], maxBins: [32, 40] } }
