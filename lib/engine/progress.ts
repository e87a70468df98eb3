export interface Progress {
  /** Such as "Preprocess" or "Cluster". */
  readonly phase: string;
  /** What is going on, for people to read. */
  readonly activity: string;
  /** Counts from 1 over the whole run. */
  readonly round: number;
  /** How many of the round's tasks have ended. */
  readonly done: number;
  readonly tasks: number;
}
