// Made by "npm run reference" from the plugins' declarations.

/** The parameters and the result of each. */
export interface Methods {
  /** Starts a plugin. */
  'Controller.1.activate': [{ callsign: string }, null];
  /** Stops a plugin. */
  'Controller.1.deactivate': [{ callsign: string }, null];
  /** Bars a deactivated plugin from starting, until it is deactivated again. */
  'Controller.1.unavailable': [{ callsign: string }, null];
  /** Fails: no plugin can be suspended. */
  'Controller.1.suspend': [{ callsign: string }, null];
  /** Fails: no plugin can be suspended. */
  'Controller.1.resume': [{ callsign: string }, null];
  /** Fails: no plugin can be hibernated. */
  'Controller.1.hibernate': [{ callsign: string; timeout?: number }, null];
  /** Adds a deactivated copy of a plugin, until the server stops. */
  'Controller.1.clone': [{ callsign: string; newcallsign: string }, string];
  /** Stops a plugin and takes it off the list. Its files stay. */
  'Controller.1.destroy': [{ callsign: string }, null];
  /** The records of all plugins, or with an index that of one. */
  'Controller.1.services': [undefined, unknown];
  /** The records of all plugins, or with an index that of one. */
  'Controller.1.status': [undefined, unknown];
  /** The configuration of the plugin in the index. It can be written while that is deactivated. */
  'Controller.1.configuration': [unknown | undefined, unknown];
  /** Stores a plugin's configuration, or that of all, for later starts. */
  'Controller.1.persist': [{ callsign?: string } | undefined, null];
  /** Stores a plugin's configuration, or that of all, for later starts. */
  'Controller.1.storeconfig': [{ callsign?: string } | undefined, null];
  /** Goes back to the configuration in the files, for one plugin or all. */
  'Controller.1.restore': [{ callsign?: string } | undefined, null];
  /** Removes a file or folder inside the persistent path. */
  'Controller.1.delete': [{ path: string }, null];
  /** Runs the configured rebootcommand. */
  'Controller.1.reboot': [undefined, null];
  /** Runs the configured rebootcommand. */
  'Controller.1.harakiri': [undefined, null];
  /** Which subsystems are active. */
  'Controller.1.subsystems': [undefined, { subsystem: 'Platform' | 'Security' | 'Network' | 'Identifier' | 'Graphics' | 'Internet' | 'Location' | 'Time' | 'Provisioning' | 'Decryption' | 'WebSource' | 'Streaming' | 'Bluetooth' | 'Cryptography' | 'Installation'; active: boolean }[]];
  /** Reports a subsystem that no plugin here provides. */
  'Controller.1.setsubsystem': [{ subsystem: 'Platform' | 'Security' | 'Network' | 'Identifier' | 'Graphics' | 'Internet' | 'Location' | 'Time' | 'Provisioning' | 'Decryption' | 'WebSource' | 'Streaming' | 'Bluetooth' | 'Cryptography' | 'Installation'; active: boolean }, null];
  /** The open connections. */
  'Controller.1.links': [undefined, { remote: string; state: 'WebServer' | 'WebSocket' | 'RawSocket'; id: number; activity: boolean; name?: string }[]];
  /** The level of Thunder's API that is spoken. */
  'Controller.1.framework': [undefined, { hash: string; major: number; minor: number; patch: number }];
  /** The level of Thunder's API that is spoken. */
  'Controller.1.version': [undefined, { hash: string; major: number; minor: number; patch: number }];
  /** What is really running. */
  'Controller.1.buildinfo': [undefined, { systemtype: string; product: string; version: string; host: string }];
  /** The environment variable in the index. */
  'Controller.1.environment': [undefined, string];
  /** The designators of the calls not yet answered. */
  'Controller.1.pendingrequests': [undefined, string[]];
  /** Describes the active plugins, or one, as an OpenRPC document. It is also called rpc.discover. */
  'Controller.1.discover': [{ callsign?: string } | undefined, unknown];
  /** What the server has done and uses. */
  'Controller.1.metrics': [undefined, { memory: number; cpu: number; connections: number; plugins: { callsign: string; calls: number; errors: number; seconds: number; latency: number[]; worker?: { memory: number; cpu: number } }[] }];
  /** Empty, since there is no COM-RPC. */
  'Controller.1.proxies': [undefined, unknown[]];
  /** Finds nothing, as in a Thunder that has no "probe" configured. */
  'Controller.1.startdiscovery': [{ ttl?: number } | undefined, null];
  /** Empty, since there is no discovery. */
  'Controller.1.discoveryresults': [undefined, unknown[]];
  /** Holds the voice key down. Repeating it does nothing. */
  'AudioInput.1.start': [{ profile?: { codec?: 'pcm' | 'adpcm'; samplerate?: number; channels?: number; resolution?: number } } | undefined, null];
  /** Adds audio, in the profile of start, or else as 16 kHz mono PCM. */
  'AudioInput.1.write': [{ data: string }, null];
  /** Lets the voice key go. Repeating it does nothing. */
  'AudioInput.1.stop': [undefined, null];
  /** Mutes or unmutes the output. The microphone stays on. */
  'AVS.1.mute': [boolean, null];
  /** Starts or stops listening, without a keyword. */
  'AVS.1.record': [boolean, null];
  /** The state of the dialogue. */
  'AVS.1.dialoguestate': [undefined, 'Idle' | 'Listening' | 'Expecting' | 'Thinking' | 'Speaking'];
  /** How things stand with the voice service. */
  'AVS.1.connection': [undefined, { state: 'Disconnected' | 'Linking' | 'Connected' | 'Unauthorised'; code?: string; uri?: string; cause?: string }];
  /** Whether the output is muted. */
  'AVS.1.muted': [undefined, boolean];
  /** The "gui" of smartscreenconfig, for the UI that draws the cards. */
  'AVS.1.screen': [undefined, unknown];
  /** Starts a container. */
  'Containers.1.start': [{ name?: string; command?: string; parameters?: string[]; memory?: number; cpu?: number; processes?: number } | undefined, null];
  /** Stops a container, and answers when it has gone. */
  'Containers.1.stop': [{ name: string }, null];
  /** The names of those that run. */
  'Containers.1.containers': [undefined, string[]];
  /** The bytes that the container in the index uses. */
  'Containers.1.memory': [undefined, { allocated?: number; resident?: number; shared?: number }];
  /** The nanoseconds that the container in the index has run. */
  'Containers.1.cpu': [undefined, { total?: number; cores: number[] }];
  /** The interfaces of the container in the index. */
  'Containers.1.networks': [undefined, { interface: string; ips: string[] }[]];
  /** The end of what the container in the index has written. */
  'Containers.1.logs': [undefined, string];
  /** The figures of all containers. */
  'Containers.1.stats': [undefined, { name: string; pid: number; memory: { allocated?: number; resident?: number; shared?: number }; cpu: { total?: number; cores: number[] } }[]];
  /** Reads a value. A key that does not exist is empty. */
  'Dictionary.1.get': [{ path: string; key: string }, string];
  /** Writes a value. A key keeps its type unless one is given, and a new key is volatile. */
  'Dictionary.1.set': [{ path: string; key: string; value: string; type?: 'PersistentKey' | 'VolatileKey' }, null];
  /** Deletes a key, if it exists. */
  'Dictionary.1.remove': [{ path: string; key: string }, null];
  /** Lists the keys and namespaces directly in a namespace. */
  'Dictionary.1.pathentries': [{ path: string }, { name: string; type: 'Namespace' | 'PersistentKey' | 'VolatileKey' }[]];
  /** Downloads, verifies and installs an image. */
  'FirmwareControl.1.upgrade': [{ name: string; location?: string; hmac?: string; type?: 'CDL' | 'RCDL'; progressinterval?: number }, null];
  /** Goes on with the last upgrade, from where its download broke off. */
  'FirmwareControl.1.resume': [{ name: string; location?: string; hmac?: string }, null];
  /** Ends the upgrade, and discards its download. */
  'FirmwareControl.1.cancel': [undefined, null];
  /** Confirms the slot that runs, so that the box does not fall back. */
  'FirmwareControl.1.markgood': [undefined, null];
  /** The stage of the upgrade. */
  'FirmwareControl.1.status': [undefined, 'none' | 'upgradestarted' | 'downloadstarted' | 'downloadaborted' | 'downloadcompleted' | 'installinitiated' | 'installnotstarted' | 'installstarted' | 'installaborted' | 'upgradecompleted' | 'upgradecancelled'];
  /** The free bytes in the download folder. */
  'FirmwareControl.1.downloadsize': [undefined, number];
  /** The two slots. */
  'FirmwareControl.1.slots': [undefined, { name: 'a' | 'b'; path: string; running: boolean; selected: boolean; state: 'good' | 'trial' | 'unbootable'; tries?: number }[]];
  /** How the last upgrade ended. */
  'FirmwareControl.1.lastresult': [undefined, { status: 'none' | 'upgradestarted' | 'downloadstarted' | 'downloadaborted' | 'downloadcompleted' | 'installinitiated' | 'installnotstarted' | 'installstarted' | 'installaborted' | 'upgradecompleted' | 'upgradecancelled'; error: 'none' | 'generic' | 'invalidparameters' | 'invalidstate' | 'operationotsupported' | 'incorrecthash' | 'unauthenticated' | 'unavailable' | 'timedout' | 'downloaddirectorynotexist' | 'resumenotsupported' | 'invalidrange' | 'noenoughspace' | 'unkown'; message?: string; name?: string; slot?: 'a' | 'b'; sha256?: string; time?: string }];
  /** Downloads, verifies and unpacks a bundle. */
  'PackageManager.1.install': [{ type: string; id: string; version: string; url: string; appName?: string; category?: string; sha256?: string }, string];
  /** Removes a version. With the type full, and no other version left, also the data. */
  'PackageManager.1.uninstall': [{ type: string; id: string; uninstallType: string; version?: string }, string];
  /** Stores a file as a resource of a version. */
  'PackageManager.1.download': [{ type: string; id: string; version: string; resKey: string; url: string; sha256?: string }, string];
  /** Empties an app's storage, a version's resources, or with full both. */
  'PackageManager.1.reset': [{ type: string; id: string; resetType: string; version?: string }, null];
  /** Tells the use and the quotas of one app, or of all. */
  'PackageManager.1.getStorageDetails': [{ type?: string; id?: string; version?: string } | undefined, { apps: { path: string; quotaKb: string; usedKb: string }; persistent: { path: string; quotaKb: string; usedKb: string } }];
  /** Sets a key of a version's metadata. */
  'PackageManager.1.setAuxMetadata': [{ type: string; id: string; version: string; key: string; value: string }, null];
  /** Clears a key of a version's metadata, or with an empty key all. */
  'PackageManager.1.clearAuxMetadata': [{ type: string; id: string; version: string; key?: string }, null];
  /** Tells all that is known of a version. */
  'PackageManager.1.getMetadata': [{ type: string; id: string; version: string }, { metadata: { appName: string; type: string; category: string; url: string }; resources: { key: string; value: string }[]; auxMetadata: { key: string; value: string }[] }];
  /** Ends an operation that has not begun to commit. */
  'PackageManager.1.cancel': [{ handle: string }, null];
  /** Tells the percentage of an operation, also of a recent one. */
  'PackageManager.1.getProgress': [{ handle: string }, number];
  /** Lists the installed versions. An empty filter matches all. */
  'PackageManager.1.getList': [{ type?: string; id?: string; version?: string; appName?: string; category?: string } | undefined, { id: string; version: string }[]];
  /** Keeps a version from being uninstalled or reset, until the plugin stops. */
  'PackageManager.1.lock': [{ type: string; id: string; version: string; reason?: string; owner?: string }, string];
  /** Ends a lock, named by its handle or else by its id, version and owner. */
  'PackageManager.1.unlock': [{ handle?: string; id?: string; version?: string; owner?: string } | undefined, null];
  /** Tells who has locked a version, and why. */
  'PackageManager.1.getLockInfo': [{ type: string; id: string; version: string }, { reason: string; owner: string }];
  /** Tells where a version lies; without one, the newest. */
  'PackageManager.1.locate': [{ id: string; version?: string }, { type: string; id: string; version: string; path: string; dataPath: string }];
  /** Tells the use and the quotas of one app, or of all. The names in the result are in lower case. */
  'PackageManager.1.getstoragedetails': [{ type?: string; id?: string; version?: string } | undefined, unknown];
  /** Sets a key of a version's metadata. */
  'PackageManager.1.setauxmetadata': [{ type: string; id: string; version: string; key: string; value: string }, null];
  /** Clears a key of a version's metadata, or with an empty key all. */
  'PackageManager.1.clearauxmetadata': [{ type: string; id: string; version: string; key?: string }, null];
  /** Tells all that is known of a version. The names in the result are in lower case. */
  'PackageManager.1.getmetadata': [{ type: string; id: string; version: string }, unknown];
  /** Tells the percentage of an operation, also of a recent one. */
  'PackageManager.1.getprogress': [{ handle: string }, number];
  /** Lists the installed versions. An empty filter matches all. */
  'PackageManager.1.getlist': [{ type?: string; id?: string; version?: string; appName?: string; category?: string } | undefined, { id: string; version: string }[]];
  /** Tells who has locked a version, and why. */
  'PackageManager.1.getlockinfo': [{ type: string; id: string; version: string }, { reason: string; owner: string }];
  /** Starts to fetch the credentials. */
  'Provisioning.1.provision': [undefined, null];
  /** Picks which of a label's keys is in use. */
  'Provisioning.1.index': [{ label?: string; index?: number } | undefined, null];
  /** The identity of the device. */
  'Provisioning.1.id': [undefined, string];
  /** The public half of the device key in PEM, to enrol it by. */
  'Provisioning.1.publickey': [undefined, string];
  /** Whether the device is provisioned, and with which labels. */
  'Provisioning.1.state': [undefined, { id: string; status: number; tokens: string[] }];
  /** How the last attempt ended. */
  'Provisioning.1.lastresult': [undefined, { status: number; cause?: string }];
  /** Gives a label's key in use. Only to plugins, and to permitted users on the Unix socket. */
  'Provisioning.1.credential': [{ label?: string } | undefined, { index: number; count: number; value: string }];
  /** Issues a token for the page at a URL. Only for permitted users, over the Unix socket. */
  'SecurityAgent.1.createtoken': [{ url: string; user?: string; hash?: string }, { token: string }];
  /** Says whether a token was issued by this activation. */
  'SecurityAgent.1.validate': [{ token: string }, boolean];
}

export interface Events {
  /** Sent when a plugin has changed its state. A new subscriber first gets one for each active plugin. */
  'Controller.1.statechange': { callsign: string; state: 'Unavailable' | 'Deactivated' | 'Precondition' | 'Activation' | 'Activated' | 'Deactivation'; reason: 'Requested' | 'Automatic' | 'Startup' | 'Shutdown' | 'Conditions' | 'InitializationFailed' | 'Failure' | 'MemoryExceeded' | 'WatchdogExpired' };
  /** Sent when a subsystem changes. */
  'Controller.1.subsystemchange': { subsystem: 'Platform' | 'Security' | 'Network' | 'Identifier' | 'Graphics' | 'Internet' | 'Location' | 'Time' | 'Provisioning' | 'Decryption' | 'WebSource' | 'Streaming' | 'Bluetooth' | 'Cryptography' | 'Installation'; active: boolean }[];
  /** Every plugin's events and changes of state. */
  'Controller.1.all': { event: string; callsign: string; params: unknown };
  /** Sent when the dialogue changes its state. */
  'AVS.1.dialoguestatechange': 'Idle' | 'Listening' | 'Expecting' | 'Thinking' | 'Speaking';
  /** Sent when the connection changes, and with a code for linking. */
  'AVS.1.connectionchange': { state: 'Disconnected' | 'Linking' | 'Connected' | 'Unauthorised'; code?: string; uri?: string; cause?: string };
  /** With enablesmartscreen: a card for the UI to draw. */
  'AVS.1.displaycard': unknown;
  /** Sent when a container starts or ends. */
  'Containers.1.statechange': { name: string; state: 'started' | 'exited' | 'oomkilled'; exitcode?: number; signal?: number };
  /** Sent when a value changes in the namespace or below it. */
  'Dictionary.1.modified': { key: string; value: string };
  /** Reports on an upgrade. Exactly one last event ends each. */
  'FirmwareControl.1.upgradeprogress': { status: 'none' | 'upgradestarted' | 'downloadstarted' | 'downloadaborted' | 'downloadcompleted' | 'installinitiated' | 'installnotstarted' | 'installstarted' | 'installaborted' | 'upgradecompleted' | 'upgradecancelled'; error: 'none' | 'generic' | 'invalidparameters' | 'invalidstate' | 'operationotsupported' | 'incorrecthash' | 'unauthenticated' | 'unavailable' | 'timedout' | 'downloaddirectorynotexist' | 'resumenotsupported' | 'invalidrange' | 'noenoughspace' | 'unkown'; progress: number; percentage: number; message?: string };
  /** Reports on an operation. Exactly one last event ends each. */
  'PackageManager.1.operationStatus': { handle: string; operation: 'Installing' | 'Uninstalling' | 'Downloading'; type: string; id: string; version: string; status: 'Progress' | 'Success' | 'Failed' | 'Cancelled'; details: string };
  /** Reports on an operation. Exactly one last event ends each. */
  'PackageManager.1.operationstatus': { handle: string; operation: 'Installing' | 'Uninstalling' | 'Downloading'; type: string; id: string; version: string; status: 'Progress' | 'Success' | 'Failed' | 'Cancelled'; details: string };
  /** Sent when an attempt has ended. */
  'Provisioning.1.provisioningchange': { status: number };
}
