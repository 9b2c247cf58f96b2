select station, bit_xor(hash(inputs, month, days, measured, estimated)) as checksum
from kept.evidence_in_force
group by station
