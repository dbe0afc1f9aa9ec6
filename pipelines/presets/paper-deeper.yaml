preset: paper
model: {blocks: 4, layers: 5}
