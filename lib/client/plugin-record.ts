/** What our tools read of `Controller.1.status`, which Thunder gives too. */
export interface PluginRecord {
  readonly callsign: string;
  readonly classname: string;
  readonly state: string;
  readonly reason?: string;
  readonly error?: string;
}
