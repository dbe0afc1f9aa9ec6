preset: paper-loop
round: {subgoals: 2000}
side_model: null
