"""Rank 3 from scratch, saved with its certificates, rechecked, and exported for a paper."""

from pathlib import Path

from sage_hyperlat import classify, verify

if __name__ == "__main__":  # Worker processes may import this file again.
    result = classify(3, out="rank-3-run")
    print(result.stages)
    print("verified:", verify("rank-3-run"))
    Path("rank-3.tex").write_text(result.to_latex())
