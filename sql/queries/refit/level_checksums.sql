select station, bit_xor(hash(inputs, month, days, measured, estimated)) as checksum
from kept.level_evidence
group by station
