// Runs hyperdht nodes that know nothing of Pastwatch, at ADDRESS and each PORT, and no others.
const DHT = require('hyperdht');

const [address, ...ports] = process.argv.slice(2);

async function main() {
  const bootstrap = [];
  for (const port of ports) {
    await DHT.bootstrapper(Number(port), address, {
      bootstrap: [...bootstrap],
    }).fullyBootstrapped();
    bootstrap.push(`${address}:${port}`);
  }
  console.log('ready');
}

main();
