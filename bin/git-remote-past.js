#!/usr/bin/env node
import { launch } from '../dist/launch.js';

launch('git-remote-past');
