from portal.cases.kinds import cost_recovery, investigation

KINDS = {kind.name: kind for kind in (cost_recovery.KIND, investigation.KIND)}
