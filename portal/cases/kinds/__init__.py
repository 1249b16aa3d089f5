from portal.cases.kinds import (
    adr,
    consultation,
    correction,
    cost_recovery,
    data_request,
    design_flaw,
    dual_fuel,
    fuel_price,
    investigation,
    isone2006,
    measure,
    owner_notice,
    regulator_request,
    remedies,
    sanction,
    section_205,
    violation,
)

KINDS = {
    kind.name: kind
    for kind in (
        fuel_price.KIND,
        dual_fuel.KIND,
        consultation.KIND,
        cost_recovery.KIND,
        remedies.KIND,
        section_205.KIND,
        adr.KIND,
        correction.KIND,
        investigation.KIND,
        data_request.KIND,
        measure.KIND,
        sanction.KIND,
        *isone2006.KINDS,
        violation.KIND,
        design_flaw.KIND,
        design_flaw.NOTICE,
        regulator_request.KIND,
        owner_notice.KIND,
    )
}
