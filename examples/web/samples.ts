import type { Preset } from "./view.ts";

export interface Sample extends Preset {
  readonly label: string;
  readonly file: string;
}

/** The tables are from vega-datasets. The head is synthetic: see phantom.ts. */
export const SAMPLES: readonly Sample[] = [
  {
    label: "3 million flights",
    file: "flights-3m.parquet",
    filter: "delay > 60 and origin in ('SFO', 'LAX', 'JFK') and distance > 500",
    formula: "hours_late = round(delay / 60, 1)",
  },
  {
    label: "Weather",
    file: "weather.csv",
    filter: "location == 'Seattle' and precipitation > 10",
    formula: "range = round(temp_max - temp_min, 1)",
  },
  {
    label: "Synthetic head",
    file: "head.nii.gz",
    formula: "where(v > 850, v - 850, 0)",
    overlayAt: [108, 96, 84],
  },
];
