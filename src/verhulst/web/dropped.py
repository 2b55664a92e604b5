"""What becomes of the files on the page when more are dropped on it."""

from collections.abc import Sequence

from verhulst.api.options.file_uses import Use, uses_of
from verhulst.web.ask import UNUSED, Given


def sorted_out(files: Sequence[Given], form: str) -> tuple[list[str], bool]:
    """Each file's use, and whether new data have replaced the old, whose settings then no longer apply."""
    if form == "equations":
        return [
            each.use or ("saved" if each.source.lower().endswith(".json") else "drivers") for each in files
        ], False
    if form == "records":
        replaces = any(each.use == form for each in files)
        return [UNUSED if each.use else form for each in files], replaces
    active = [each for each in files if each.use != UNUSED]
    guesses = dict(zip(active, uses_of([each.source for each in active]), strict=True))
    uses = {each: guesses[each] if each.is_guessed and each in guesses else each.use for each in files}
    new = [each for each in files if not each.use]
    old_data = [each for each in active if each.use == Use.DATA and uses[each] in (Use.DATA, None)]
    has_new_data = any(uses[each] == Use.DATA for each in new)
    has_sound_data = has_new_data or any(uses[each] == Use.DATA for each in old_data)
    # What cannot be read must not push out data that can.
    for each in new:
        uses[each] = uses[each] or (Use.LAYOUT if has_sound_data else Use.DATA)
    replaces = bool(old_data) and any(uses[each] == Use.DATA for each in new)
    if replaces:
        # The last study's layout would fit the next plate too, and label it wrongly.
        gone = [each for each in files if each.use] if any(uses[each] for each in old_data) else old_data
        uses |= dict.fromkeys(gone, UNUSED)
    return [str(uses[each] or each.use) for each in files], replaces
