from portal.auction.kinds import bid, new_resource, notices, proceeding, rationing

ALL = (proceeding.KIND, bid.KIND, new_resource.KIND, rationing.KIND, notices.KIND)
