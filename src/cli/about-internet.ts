/** Said whenever a command turns it on. */
export const ABOUT_INTERNET =
  "this computer now uses hyperdht's public DHT, so strangers there see its key and address, but no project or name; `upd start --no-internet` ends that";
