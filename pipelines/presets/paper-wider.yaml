preset: paper
model: {width: 256}
