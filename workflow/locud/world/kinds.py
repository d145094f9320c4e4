"""The kinds of instance that a policy can be played against."""

from locud.world.instance import Instance
from locud.world.rated import Rated
from locud.world.replay import Replay

AnyInstance = Instance | Rated | Replay
STORED_AS: dict[str, type[AnyInstance]] = {"instance": Instance, "rated": Rated, "replay": Replay}
