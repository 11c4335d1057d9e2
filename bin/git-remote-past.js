#!/usr/bin/env node
const { launch } = require('../dist/launch.cjs');

launch('git-remote-past');
