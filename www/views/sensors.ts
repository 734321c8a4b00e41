import type { GridSensor } from "smoother-entropy";

/** What the editor calls each kind of grid sensor, and what it reads. */
export const SENSORS: Record<GridSensor["kind"], { title: string; reading: string }> = {
  "wall-count": { title: "Counts walls", reading: "a noisy count of the walls around it" },
  "each-wall": { title: "Reads each wall", reading: "which sides seem to have a wall" },
  beacon: { title: "Distance to a beacon", reading: "its rough distance to a beacon" },
  camera: { title: "A camera", reading: "a camera’s view of the cells that it watches" },
};
