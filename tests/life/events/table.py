"""Every event, with its weight. An event raises Unfit if it cannot happen now."""

from collections.abc import Callable

from events import (cluster, fleets, groups, losses, members, operators, recovery, schemes, service,
                    theft, traffic)
from world import World

EVENTS: dict[str, tuple[float, Callable[[World], None]]] = {
    "create a group": (4, groups.create),
    "delete a group": (0.3, groups.delete),
    "rekey": (2, groups.rekey),
    "new generation": (2, groups.new_generation),
    "change the scheme": (1, groups.change_scheme),
    "members catch up": (8, groups.follow),
    "use the key": (3, groups.use_key),
    "renew a bundle": (2, groups.renew_bundle),
    "replay a broadcast": (3, groups.replay),
    "forge a broadcast": (1, groups.forge),
    "upgrade a member": (0.3, groups.upgrade),
    "wrong clock on a member": (2, groups.member_clock),

    "join": (10, members.join),
    "invite": (2, members.invite),
    "redeem a waiting ticket": (2, members.redeem),
    "enrol a listener": (4, members.enrol),
    "add a crowd": (1, members.add_crowd),
    "revoke": (4, members.revoke),
    "revoke some of a crowd": (2, members.revoke_crowd),
    "a silent fleet": (1.5, members.silent_fleet),
    "leave": (1, members.leave),
    "clone a home": (1, members.clone),
    "a clone syncs": (3, members.clone_syncs),
    "an outsider calls": (3, members.outsider_calls),

    "invite a fleet": (1.5, fleets.invite),
    "join with a fleet's ticket": (10, fleets.join),
    "an ephemeral member": (0.7, fleets.ephemeral),
    "revoke everywhere": (0.7, fleets.revoke_everywhere),

    "appoint an operator": (1, operators.appoint),
    "remove an operator": (0.3, operators.dismiss),
    "revoke from another machine": (1.5, operators.revoke),

    "write a message": (3, traffic.write),
    "read a message": (6, traffic.read),
    "signed lines": (1, traffic.signed_lines),
    "deal a secret": (2, traffic.deal),
    "collect shares": (5, traffic.collect_shares),

    "send": (4, schemes.send),
    "pair": (2, schemes.pair),
    "subgroup": (4, schemes.subgroup),
    "keep few with AND": (1, schemes.keep_few),

    "time passes": (5, service.time_passes),
    "outage": (1, service.outage),
    "restart or crash": (1, service.restart),
    "failing disk": (1, service.failing_disk),
    "clock ahead": (1, service.clock_ahead),
    "clock behind": (1, service.clock_behind),
    "clock corrected": (8, service.clock_corrected),
    "rotate the master key": (1, service.rotate_master_key),
    "seal or undo": (0.7, service.seal),
    "check the audit log": (0.5, service.audit),

    "back up": (2, losses.back_up),
    "copy the state": (1, losses.copy_state),
    "restore": (1, losses.restore),
    "put the state back": (1.2, losses.put_state_back),
    "damage the log": (0.5, losses.damage_log),
    "confirm": (30, losses.confirm),

    "make a recovery key": (1, recovery.create_key),
    "take over": (0.4, recovery.take_over),
    "a thief runs the server": (0.6, theft.steal),

    "form a cluster": (0.4, cluster.form),
    "step down": (4, cluster.step_down),
    "the active node dies": (4, cluster.node_dies),
    "the database fails over": (2, cluster.database_fails),
    "run alone again": (2.5, cluster.dissolve),
}
