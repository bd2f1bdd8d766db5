"""A training script that knows nothing of hencode. usage: tiny_training.py FOLDER [STEP_TO_STOP_AT]

It resumes from the last checkpoint in the folder, if there is one.
"""

import os
import sys
from typing import Any

import torch
import transformers


class Stop(transformers.TrainerCallback):
    def on_save(self, args: Any, state: Any, control: Any, **others: Any) -> None:
        control.should_training_stop |= sys.argv[2:] == [str(state.global_step)]


folder = sys.argv[1]
transformers.set_seed(0)
# Dropout makes the result depend on the saved state of the random generator too.
sizes = {"hidden_size": 32, "intermediate_size": 64, "num_hidden_layers": 1, "num_attention_heads": 2}
model = transformers.LlamaForCausalLM(transformers.LlamaConfig(vocab_size=200, attention_dropout=0.1, **sizes))
texts = [{"input_ids": ids, "labels": ids} for ids in torch.randint(200, (32, 8))]
arguments = transformers.TrainingArguments(
    folder,
    max_steps=6,
    save_steps=2,
    save_total_limit=1,
    per_device_train_batch_size=2,
    use_cpu=True,
    disable_tqdm=True,
)
resumes = os.path.isdir(folder) and bool(os.listdir(folder))
transformers.Trainer(model, arguments, train_dataset=texts, callbacks=[Stop()]).train(resume_from_checkpoint=resumes)
# Gloo's threads can abort a worker while its interpreter shuts down.
if torch.distributed.is_initialized():
    os._exit(0)
