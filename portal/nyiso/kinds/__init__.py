from portal.nyiso.kinds import exemption, going_forward, measure, mmu, sanction, showings

KINDS = {
    kind.name: kind
    for kind in (
        sanction.KIND,
        measure.KIND,
        measure.GENERAL,
        going_forward.KIND,
        exemption.KIND,
        showings.CONE,
        showings.CONTROL,
        showings.REMOVAL,
        showings.PROJECTION,
        showings.MAKE_WHOLE,
        mmu.KIND,
    )
}
