#!/usr/bin/env node
import '../dist/git-remote-past.js';
