// A plot as plain data. The run draws it once, for readers with no scripts, and puts it in the page. The page's script
// draws it again with the same code, to fit the screen and at each zoom. So nothing in this folder may need Node.

export type Domain = readonly [number, number];

export interface Axis {
  readonly title: string;
  /** Makes it an axis of groups: group i lies between i and i + 1. */
  readonly groups?: readonly string[];
  /** Default: that of the marks, widened to round numbers. */
  readonly domain?: Domain;
  readonly kind?: 'number' | 'integer' | 'time' | 'percent' | 'longitude' | 'latitude';
  readonly log?: boolean;
  readonly zero?: boolean;
  readonly ticks?: readonly number[];
  /** Leaves out its labels, but not its grid. */
  readonly unlabelled?: boolean;
}

export type FittedAxis = Axis & { readonly domain: Domain };

/** A channel of text. Every point of a line has the line's title, so each different text is held once. */
export interface Texts {
  readonly texts: readonly string[];
  readonly codes: readonly number[];
}

/** One of Plot's marks, with each channel as an array or as Texts. */
export interface Shapes {
  readonly type: 'area' | 'areaY' | 'geo' | 'line' | 'lineY' | 'link' | 'rect' | 'ruleX' | 'ruleY';
  readonly length: number;
  readonly options: Readonly<Record<string, unknown>>;
}

export interface Dots {
  readonly type: 'dots';
  readonly x: readonly number[];
  readonly y: readonly number[];
  /** Each dot's place among the `kinds`. */
  readonly kind: readonly number[];
  readonly kinds: readonly { readonly colour: string; readonly title: string }[];
  readonly diameter: number;
  /** With 0, they are only there to be hovered. */
  readonly opacity: number;
  /** Whether hovering adds a dot's coordinates to its title. */
  readonly located?: boolean;
  /** What hovering gives in place of `y`, where dots are stacked. */
  readonly value?: readonly number[];
}

export type Mark = Shapes | Dots;

/** An image or the land, which the page defines once however many plots it lies under. */
export interface Underlay {
  readonly id: string;
  /** Its width and height, in its own units. */
  readonly size: readonly [number, number];
  /** The coordinates of its bottom left corner, then of its top right. */
  readonly bounds: readonly number[];
  readonly isLand?: boolean;
}

export interface PlotSpec {
  readonly x: FittedAxis;
  readonly y: FittedAxis;
  readonly marks: readonly Mark[];
  readonly under?: Underlay;
  /** In pixels, of the whole as the run drew it. */
  readonly width: number;
  /** Of the area between the axes: its width over its height, or else its height in pixels. */
  readonly aspect?: number;
  readonly height: number;
  /** Where the notes stand, which are HTML laid over the drawing. */
  readonly notes: readonly (readonly [x: number, y: number])[];
  /** A note within this many pixels of an earlier one is hidden. */
  readonly noteGap?: number;
  /** Pixels to the right of the area, for notes. */
  readonly marginRight?: number;
  /** Whether the area fills the drawing, and the axes hang outside it. */
  readonly bare?: boolean;
  readonly clip?: boolean;
  readonly zoom?: boolean;
  /** Whether hovering gives the coordinates under the pointer. */
  readonly readout?: boolean;
}

export function isWithin([from, to]: Domain, value: number): boolean {
  return from < to ? value >= from && value <= to : value <= from && value >= to;
}
