/** What the page carries for its script to draw. */
export interface Pivot {
  locations: readonly string[];
  /** For each location, its mean temperature in each of the 24 hours of the day. */
  averages: readonly (readonly (number | null)[])[];
}
