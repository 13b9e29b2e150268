"""The type in which training multiplies large matrices. Weights and their sums stay float32."""

import torch

# bfloat16 is about four times as quick where the processor has it, and very slow where not.
QUICK = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32
