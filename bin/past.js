#!/usr/bin/env node
import { launch, tryDaemon } from '../dist/launch.js';

await tryDaemon();
launch('past');
