#!/usr/bin/env node
import '../dist/upd.js';
