#!/usr/bin/env node
import '../dist/past.js';
