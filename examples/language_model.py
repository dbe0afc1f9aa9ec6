"""A small language model that writes proofs, and may leave subgoals to the hammer.

It needs `pip install torch transformers pandas`, and fetches its model from Hugging Face.

holist dataset CORPUS --out DATA
python examples/language_model.py DATA TUNED [MINUTES]
TUNED=TUNED PYTHONPATH=examples holist evaluate CORPUS --prover language_model:alone --attempts 4
TUNED=TUNED PYTHONPATH=examples holist evaluate CORPUS --prover language_model:sketches --attempts 4
"""

import functools
import os
import sys
import time

import pandas as pd
import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

BASE = os.environ.get("BASE_MODEL", "distilbert/distilgpt2")
LONGEST_PROMPT, LONGEST_PROOF, BATCH_SIZE = 96, 64, 8


def prompt(statement):
    return f"Theorem: {' '.join(statement.split())}\nProof:"


def load(name):
    tokenizer = AutoTokenizer.from_pretrained(name, truncation_side="left")
    tokenizer.pad_token = tokenizer.eos_token
    return tokenizer, AutoModelForCausalLM.from_pretrained(name)


def tune(data, out, minutes="10"):
    """Learns the beginnings of the training theorems' proofs."""
    torch.manual_seed(0)
    (tokenizer, model), table = load(BASE), pd.read_parquet(f"{data}/theorems.parquet")
    table, end = table[table.split == "train"], time.monotonic() + 60 * float(minutes)
    optimiser, step = torch.optim.AdamW(model.parameters(), 2e-4), 0
    model.train()
    while time.monotonic() < end:
        rows = []
        for row in table.sample(
            BATCH_SIZE, replace=True, random_state=(step := step + 1)
        ).itertuples():
            asked = tokenizer.encode(prompt(row.statement))[-LONGEST_PROMPT:]
            answer = tokenizer.encode(f" {' '.join(row.proof.split())}{tokenizer.eos_token}")
            rows.append(
                (asked + answer[:LONGEST_PROOF], [-100] * len(asked) + answer[:LONGEST_PROOF])
            )
        width = max(len(tokens) for tokens, _ in rows)
        tokens = [own + [tokenizer.eos_token_id] * (width - len(own)) for own, _ in rows]
        labels = [own + [-100] * (width - len(own)) for _, own in rows]
        loss = model(torch.tensor(tokens), labels=torch.tensor(labels)).loss
        loss.backward()
        optimiser.step()
        optimiser.zero_grad()
        print(f"step {step}: loss {loss.item():.2f}", file=sys.stderr)
    model.save_pretrained(out)
    tokenizer.save_pretrained(out)


@functools.cache
def tuned():
    torch.manual_seed(0)
    return load(os.environ["TUNED"])


def alone(problems, attempts):
    """A prover: for each problem, so many texts."""
    (tokenizer, model), texts = tuned(), []
    for problem in problems:
        asked = tokenizer(
            prompt(problem.statement),
            truncation=True,
            max_length=LONGEST_PROMPT,
            return_tensors="pt",
        )
        written = model.generate(
            **asked,
            do_sample=True,
            temperature=0.7,
            max_new_tokens=LONGEST_PROOF,
            num_return_sequences=attempts,
            pad_token_id=tokenizer.eos_token_id,
        )
        texts.append(
            tokenizer.batch_decode(written[:, asked.input_ids.shape[1] :], skip_special_tokens=True)
        )
    return texts


def sketches(problems, attempts):
    """Keeps the first step of each text, and leaves its subgoals to the hammer."""
    return [
        [f"{text.split(' THEN')[0]} THEN HOLIST_TAC" for text in texts]
        for texts in alone(problems, attempts)
    ]


if __name__ == "__main__":
    tune(*sys.argv[1:])
