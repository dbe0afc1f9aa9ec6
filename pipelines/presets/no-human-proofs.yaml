# The loop starts from tf-idf, and keeps mixing its premises with the model's.
human_proofs: false
exploration: {tf_idf: [0.25, 0.6]}
training: {steps: 120, batch_size: 128}
round: {training_steps: 80}
