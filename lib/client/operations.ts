// The methods that answer at once and then report by events, for tools that show their progress.

export interface Progress {
  /** Tells the operations of one plugin apart. */
  readonly handle?: string;
  readonly stage: string;
  readonly percentage: number;
  readonly outcome?: 'succeeded' | 'failed';
  readonly cause?: string;
}

export interface Operation {
  readonly methods: readonly string[];
  readonly event: string;
  read(payload: unknown): Progress;
}

const firmware: Operation = {
  methods: ['upgrade', 'resume'],
  event: 'upgradeprogress',
  read(payload) {
    const { status, error, percentage, message } = payload as {
      status: string;
      error: string;
      percentage: number;
      message?: string;
    };
    const hasFailed = /aborted|cancelled/.test(status);
    const outcome = status === 'upgradecompleted' ? 'succeeded' : hasFailed ? 'failed' : undefined;
    return {
      stage: status,
      percentage,
      outcome,
      cause: hasFailed ? (message ?? error) : undefined,
    };
  },
};

const packages: Operation = {
  methods: ['install', 'uninstall', 'download'],
  event: 'operationStatus',
  read(payload) {
    const { handle, status, details } = payload as {
      handle: string;
      status: string;
      details: string;
    };
    if (status === 'Progress') {
      const [stage = '', percentage] = details.split(' ');
      return { handle, stage: stage.toLowerCase(), percentage: Number(percentage) || 0 };
    }
    const outcome = status === 'Success' ? 'succeeded' : 'failed';
    return {
      handle,
      stage: status,
      percentage: outcome === 'failed' ? 0 : 100,
      outcome,
      cause: details || undefined,
    };
  },
};

/** By class. */
export const operations: ReadonlyMap<string, Operation> = new Map([
  ['FirmwareControl', firmware],
  ['PackageManager', packages],
]);
