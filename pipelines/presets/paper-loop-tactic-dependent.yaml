preset: paper-loop
model: {tactic_dependent: true}
side_model: null
