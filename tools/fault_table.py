"""Print the table of faults in docs/diagnosis.md from their declarations: python tools/fault_table.py"""

from barycheck.comparisons.diagnosis.catalogue import FAULTS

print("| stage | id | the mistake |\n|---|---|---|")
for fault in FAULTS.values():
    print(f"| {fault.stage} | `{fault.id}` | {fault.mistake} |")
