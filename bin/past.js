#!/usr/bin/env node
const { launch, tryDaemon } = require('../dist/launch.cjs');

tryDaemon().then(() => launch('past'));
