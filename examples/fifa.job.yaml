# Do footballers' skills fall into groups, and do the skills give away where they play?
# Runs on a STAND-IN: made-up rows from scripts/stand-ins/fifa.ts, whose results mean nothing.
# Real data: https://www.kaggle.com/datasets/karangadiya/fifa19
# To switch, put players.csv, with Height(CM) and Weight(KG) as numbers, in a folder and add --set dataFolder=/that/folder
# Expect there: 16,122 outfield players of 18,207; clusters that split them by ability and by attack or defence; and
# about 87% of position groups predicted rightly by logistic regression and the forest, and 81% by one tree.
version: 1
name: FIFA 19 players
dataFolder: stand-ins/fifa
input: players.csv
tables:
  everyone: players.csv # goalkeepers too
notes:
  - title: Stand-in data
    whenInput: stand-ins/
    text: >-
      These rows are generated, and nothing on this page is a real finding. The real data is at
      https://www.kaggle.com/datasets/karangadiya/fifa19. To use it, add --set dataFolder=/its/folder
prepare:
  - filter: Position <> 'GK'
  - derive:
      Role: |
        case
          when Position in ('LB', 'LWB', 'RB', 'LCB', 'RCB', 'CB', 'RWB') then 'DEF'
          when Position in ('LCM', 'LM', 'RDM', 'CAM', 'RAM', 'RCM', 'CM', 'CDM', 'RM', 'LAM', 'LDM') then 'MID'
          else 'FWD'
        end
queries:
  overview: |
    select count(*) as players, avg(Age) as mean_age, median(Age) as median_age,
      avg(Overall) as mean_overall, median(Overall) as median_overall
    from everyone
  positions: |
    select Position, avg(Overall) as overall from everyone where Position is not null group by 1 order by 2 desc, 1
  nations: select Nationality, avg(Overall) as overall from everyone group by 1 order by 2 desc, 1 limit 10
  australia: |
    select Position, avg(Potential) as potential from everyone where Nationality = 'Australia'
    group by 1 order by 2 desc, 1 limit 10
  by_age: select Age, avg(Overall) as overall from everyone group by 1 order by 1
charts:
  - { type: histogram, from: everyone, y: [Overall, Potential], title: Ratings now and at best }
  - { type: bar, from: nations, x: overall, y: Nationality, title: Nations with the best mean rating }
  - { type: bar, from: australia, x: potential, y: Position, title: Australia's mean potential by position }
  - { type: bar, from: positions, x: overall, y: Position, title: Mean rating by position }
  - { type: line, from: by_age, x: Age, y: overall, title: Mean rating by age }
  - { type: scatter, x: Finishing, y: StandingTackle, color: Role, title: Finishing against tackling }
  - { type: scatter, x: Overall, y: Potential, color: cluster, title: Potential against rating }
cluster:
  k: 2..20
  compareWith: Role
  features:
    &skills [
      Height(CM),
      Weight(KG),
      Crossing,
      Finishing,
      HeadingAccuracy,
      ShortPassing,
      Volleys,
      Dribbling,
      Curve,
      FKAccuracy,
      LongPassing,
      BallControl,
      Acceleration,
      SprintSpeed,
      Agility,
      Reactions,
      Balance,
      ShotPower,
      Jumping,
      Stamina,
      Strength,
      LongShots,
      Aggression,
      Interceptions,
      Positioning,
      Vision,
      Penalties,
      Composure,
      Marking,
      StandingTackle,
      SlidingTackle,
    ]
classify:
  label: Role
  features: *skills
  test: 0.3
  folds: 3
  metric: accuracy
  models:
    logistic: { regParam: [0, 0.01, 0.1], elasticNetParam: [0, 0.5] }
    tree: { maxDepth: [5, 8, 12] }
    forest: { numTrees: [20, 50], maxDepth: [10, 15] }
