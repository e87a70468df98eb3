# Do footballers' skills fall into groups, and do the skills give away where they play?
# Data: the 18,207 players of FIFA 19 (Kaggle, karangadiya/fifa19), with height and weight in metric columns.
# Expect: 16,122 outfield players; clusters that split them by ability and by attack or defence; and about 87% of
# position groups predicted rightly by logistic regression and the forest, and 81% by one tree.
version: 1
name: FIFA 19 players
input: data/fifa/players.csv
tables:
  everyone: data/fifa/players.csv # goalkeepers too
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
  - { type: bar, from: positions, x: overall, y: Position, title: Mean rating by position }
  - { type: line, from: by_age, x: Age, y: overall, title: Mean rating by age }
  - { type: scatter, x: Finishing, y: StandingTackle, color: Role, title: Finishing against tackling }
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
