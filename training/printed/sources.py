"""A generated piece as MusicXML and as LilyPond, with an id on every note head and rest."""

from random import Random

from music import BarPlan, Event, Piece, Tone

DIVISIONS = 96
TYPES = ["whole", "half", "quarter", "eighth", "16th", "32nd", "64th"]
ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
CLEFS = {"treble": "G2", "bass": "F4", "alto": "C3", "tenor": "C4", "soprano": "C1", "treble_8": "G2"}
LILYPOND_MARKS = {
    "staccato": "-.", "accent": "->", "tenuto": "--", "staccatissimo": "-!", "strong-accent": "-^", "up-bow": r"\upbow",
    "down-bow": r"\downbow", "harmonic": r"\flageolet", "fermata": r"\fermata", "trill-mark": r"\trill",
    "turn": r"\turn", "mordent": r"\prall", "arpeggiate": r"\arpeggio", "": "",
}  # fmt: skip
LILYPOND_SPANS = {"slur": "()", "wedge": (r"\<", r"\!"), "dashes": (r"\cresc", r"\!"),
                  "pedal": (r"\sustainOn", r"\sustainOff"), "": ("", "")}  # fmt: skip
LILYPOND_LABELLED = ["Staff.StaffSymbol", "Staff.Clef", "Staff.KeySignature", "Staff.KeyCancellation", "Staff.BarLine",
                     "Staff.TimeSignature", "Staff.Accidental", "Staff.OttavaBracket", "Score.VoltaBracket",
                     "Score.RehearsalMark"]  # fmt: skip

# LilyPond's SVG backend searches the whole font file for every glyph that it draws, which takes most of its time.
LILYPOND_GLYPH_CACHE = """#(let* ((backend (resolve-module '(lily output-svg)))
  (search (module-ref backend 'cache-font)) (found (make-hash-table)))
  (module-set! backend 'cache-font (lambda (font size glyph)
    (if (list? glyph) (search font size glyph)
      (let ((key (list font size glyph)))
        (or (hash-ref found key) (hash-set! found key (search font size glyph))))))))"""


def to_musicxml(piece: Piece, random: Random) -> str:
    """Return the piece as MusicXML. The id is also the colour, which is all that MuseScore keeps in its SVG."""
    name = random.choice(["", "", "Voice", "Violino I", "Pianoforte"])
    names = "".join(f'<score-part id="P{p[0]}"><part-name>{name}</part-name></score-part>' for p in piece.parts)
    if piece.ensemble == "quartet":
        group = "<group-symbol>bracket</group-symbol><group-barline>yes</group-barline>"
        names = f'<part-group type="start" number="1">{group}</part-group>{names}<part-group type="stop" number="1"/>'
    show_tuplets = random.random() < 0.6
    parts = "".join(
        f'<part id="P{staves[0]}">'
        + "".join(_measure(piece, index, staves, show_tuplets) for index in range(len(piece.measures)))
        + "</part>"
        for staves in piece.parts
    )
    return f'<?xml version="1.0"?><score-partwise version="3.1"><part-list>{names}</part-list>{parts}</score-partwise>'


def _octaves_around(piece: Piece, index: int, staff: int) -> list[int]:
    """Return the octave line of the bar before, of this bar, and of the next."""
    measures = piece.measures
    return [measures[at].octaves[staff] if 0 <= at < len(measures) else 0 for at in (index - 1, index, index + 1)]


def _direction(content: str, staff: int, above: bool = False) -> str:
    place = "above" if above else "below"
    return (
        f'<direction placement="{place}"><direction-type>{content}</direction-type><staff>{staff}</staff></direction>'
    )


def _clef(name: str, staff: int) -> str:
    octave = "<clef-octave-change>-1</clef-octave-change>" if name == "treble_8" else ""
    return f'<clef number="{staff}"><sign>{CLEFS[name][0]}</sign><line>{CLEFS[name][1]}</line>{octave}</clef>'


def _measure(piece: Piece, index: int, staves: list[int], show_tuplets: bool) -> str:
    measure = piece.measures[index]
    length = DIVISIONS * 4 * measure.meter[0] // measure.meter[1]
    text = ""
    if measure.repeat_start:
        text += '<barline location="left"><bar-style>heavy-light</bar-style><repeat direction="forward"/></barline>'
    if measure.ending:
        bracket = f'<ending number="{measure.ending}" type="start">{measure.ending}.</ending>'
        text += f'<barline location="left">{bracket}</barline>'
    text += f"<attributes>{_attributes(measure, staves, first=not index)}</attributes>"
    if measure.sign and not staves[0]:
        text += _direction(f"<{measure.sign}/>", 1, above=True)
    if measure.metronome and not staves[0]:
        mark = f"<beat-unit>{TYPES[1 + index % 3]}</beat-unit><per-minute>{measure.metronome}</per-minute>"
        text += _direction(f"<metronome>{mark}</metronome>", 1, above=True)
    voices = []
    for number, staff in enumerate(staves, 1):
        before, octave, after = _octaves_around(piece, index, staff)
        for voice, events in enumerate(measure.staves[staff], 4 * number - 3):
            notes = "".join(_event(event, voice, number, length, show_tuplets) for event in events)
            if octave and octave != before:
                notes = (
                    _direction(
                        f'<octave-shift type="{"down" if octave > 0 else "up"}" size="8" number="{number}"/>',
                        number,
                        octave > 0,
                    )
                    + notes
                )
            if octave and octave != after:
                notes += _direction(f'<octave-shift type="stop" size="8" number="{number}"/>', number)
            voices.append(notes)
    text += f"<backup><duration>{length}</duration></backup>".join(voices)
    rest = f'<note><rest measure="yes"/><duration>{length}</duration><voice>1</voice></note>'
    text += f'</measure><measure number="{index + 1}">{rest}' * max(measure.long_rest - 1, 0)
    style = {"": "regular", "double": "light-light"}.get(measure.bar_line, "light-heavy")
    ending = f'<ending number="{measure.ending}" type="{"stop" if measure.ending == 1 else "discontinue"}"/>'
    repeat = '<repeat direction="backward"/>' if measure.bar_line == "repeat" else ""
    if measure.bar_line or measure.ending:
        text += (
            f'<barline location="right"><bar-style>{style}</bar-style>{ending * bool(measure.ending)}{repeat}</barline>'
        )
    return f'<measure number="{index + 1}">{text}</measure>'.replace("<attributes></attributes>", "")


def _attributes(measure: BarPlan, staves: list[int], first: bool) -> str:
    text = f"<divisions>{DIVISIONS}</divisions>" if first else ""
    if measure.new_key:
        text += f"<key><fifths>{measure.fifths}</fifths></key>"
    if measure.new_meter:
        symbol = f' symbol="{"common" if measure.meter == (4, 4) else "cut"}"' if measure.symbolic else ""
        text += f"<time{symbol}><beats>{measure.meter[0]}</beats><beat-type>{measure.meter[1]}</beat-type></time>"
    if first:
        text += f"<staves>{len(staves)}</staves>"
        text += "".join(_clef(measure.staves[staff][0][0].clef, number) for number, staff in enumerate(staves, 1))
    if measure.long_rest:
        text += f"<measure-style><multiple-rest>{measure.long_rest}</multiple-rest></measure-style>"
    return text


def _event(event: Event, voice: int, staff: int, bar_length: int, show_tuplets: bool) -> str:
    text = f"<attributes>{_clef(event.clef, staff)}</attributes>" if event.new_clef else ""
    if event.words:
        text += _direction(
            f'<words font-style="{"italic" if event.id % 3 else "normal"}">{event.words}</words>',
            staff,
            event.id % 2 > 0,
        )
    if event.dynamic:
        text += _direction(f"<dynamics><{event.dynamic}/></dynamics>", staff)
    if event.starts == "dashes":
        text += _direction(
            '<words font-style="italic">cresc.</words></direction-type><direction-type><dashes type="start"/>',
            staff,
            event.id % 2 > 0,
        )
    elif event.starts in ("wedge", "pedal"):
        kind = "start" if event.starts == "pedal" else "crescendo" if event.id % 2 else "diminuendo"
        text += _direction(f'<{event.starts} type="{kind}"/>', staff)
    if event.stops not in ("", "slur"):
        text += _direction(f'<{event.stops} type="stop"/>', staff)
    if event.whole_bar:
        body = f'<rest measure="yes"/><duration>{bar_length}</duration><voice>{voice}</voice><staff>{staff}</staff>'
        return f'{text}<note id="e{event.id}" color="#{event.id:06x}">{body}</note>'
    for index, tone in enumerate(event.tones or [None]):
        text += _note(event, tone, not index, voice, staff - event.crosses, show_tuplets)
    return text


def _note(event: Event, tone: Tone | None, first: bool, voice: int, staff: int, show_tuplets: bool) -> str:
    text = f'<grace slash="{"no" if event.beam or event.id % 3 == 0 else "yes"}"/>' if event.grace else ""
    text += "" if first else "<chord/>"
    ties = [kind for kind, has in (("stop", tone.tie_stop), ("start", tone.tie_start)) if has] if tone else []
    if tone:
        letter = "CDEFGAB"[tone.step % 7]
        text += f"<pitch><step>{letter}</step><alter>{tone.alter}</alter><octave>{tone.step // 7}</octave></pitch>"
    else:
        text += "<rest/>"
    text += "" if event.grace else f"<duration>{event.quarters * DIVISIONS}</duration>"
    text += "".join(f'<tie type="{kind}"/>' for kind in ties)
    text += f"<voice>{voice}</voice><type>{TYPES[event.value]}</type>{'<dot/>' * event.dotted}"
    text += f"<accidental>{ACCIDENTALS[tone.alter]}</accidental>" if tone and tone.accidental else ""
    if event.tuplet:
        text += "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
    text += f"<stem>{'up' if event.up else 'down'}</stem>" if tone and event.value else ""
    text += f"<staff>{staff}</staff>"
    text += f'<beam number="1">{event.beam}</beam>' if event.beam and first else ""
    notations = "".join(f'<tied type="{kind}"/>' for kind in ties) + "<arpeggiate/>" * (event.mark == "arpeggiate")
    notations += _notations(event, voice, show_tuplets) if first else ""
    text += f"<notations>{notations}</notations>" if notations else ""
    text += (
        f"<lyric><syllabic>single</syllabic><text>{event.syllable}</text></lyric>" if event.syllable and first else ""
    )
    return f'<note id="e{(tone or event).id}" color="#{(tone or event).id:06x}">{text}</note>'


def _notations(event: Event, voice: int, show_tuplets: bool) -> str:
    text = f'<slur type="start" number="{voice}"/>' if event.starts == "slur" else ""
    text += f'<slur type="stop" number="{voice}"/>' if event.stops == "slur" else ""
    if event.tuplet in ("start", "stop"):
        hidden = "" if show_tuplets else ' bracket="no" show-number="none"'
        text += f'<tuplet type="{event.tuplet}"{hidden}/>'
    text += f"<technical><fingering>{event.finger}</fingering></technical>" if event.finger else ""
    if event.mark in ("", "arpeggiate", "fermata"):
        return text + "<fermata/>" * (event.mark == "fermata")
    group = "technical" if event.mark.endswith(("bow", "harmonic")) else "articulations"
    group = "ornaments" if event.mark in ("trill-mark", "turn", "mordent") else group
    return f"{text}<{group}><{event.mark}/></{group}>"


def to_lilypond(piece: Piece, random: Random) -> str:
    """Return the piece as LilyPond, with the kind of each labelled sign as its class in the SVG."""
    staves = [_lilypond_staff(piece, staff) for staff in range(len(piece.measures[0].staves))]
    parts = [
        staves[p[0]] if len(p) == 1 else rf"\new PianoStaff << {staves[p[0]]} {staves[p[1]]} >>" for p in piece.parts
    ]
    group = r"\new StaffGroup" if piece.ensemble == "quartet" else ""
    settings = [rf'\override {grob}.output-attributes = #`((class . "{grob[6:]}"))' for grob in LILYPOND_LABELLED]
    settings += [
        rf"\override Score.SpacingSpanner.spacing-increment = #{random.uniform(0.7, 1.4):.2f}",
        rf"\override Score.Stem.thickness = #{random.uniform(1, 2):.2f}",
        rf"\override Score.Beam.beam-thickness = #{random.uniform(0.42, 0.6):.2f}",
        r"\override Score.Rest.style = #'classical" * (random.random() < 0.4),  # the quarter rest of old editions
        r"\set Score.ottavationMarkups = #ottavation-simple-ordinals" * (random.random() < 0.5),
        r"\autoBeamOff",
    ]
    layout = "\n".join(settings)
    return rf"""\version "2.24.0" \header {{ tagline = ##f }} \paper {{ paper-height = 420\mm ragged-bottom = ##t }}
{LILYPOND_GLYPH_CACHE}
\layout {{ {layout} }}
\score {{ {group} << {" ".join(parts)} >> }}"""


def _lilypond_staff(piece: Piece, staff: int) -> str:
    text = rf'\clef "{piece.measures[0].staves[staff][0][0].clef}" '
    for index, measure in enumerate(piece.measures):
        if measure.new_key:
            tonic = "fcgdaeb"[(measure.fifths + 1) % 7] + ["es", "", "is"][(measure.fifths + 8) // 7]
            text += rf"\key {tonic} \major "
        if measure.new_meter:
            text += r"\defaultTimeSignature " if measure.symbolic else r"\numericTimeSignature "
            text += rf"\time {measure.meter[0]}/{measure.meter[1]} "
        before = piece.measures[index - 1] if index else BarPlan((4, 4), 0)
        if not staff:
            commands = "(volta #f) " * bool(before.ending) + "end-repeat " * (before.bar_line == "repeat")
            commands += f'(volta "{measure.ending}.") ' * bool(measure.ending) + "start-repeat" * measure.repeat_start
            text += rf"\set Score.repeatCommands = #'({commands}) " if commands else ""
            text += rf'\mark \markup \musicglyph "scripts.{measure.sign}" ' if measure.sign else ""
            text += rf"\tempo {2 << index % 3} = {measure.metronome} " if measure.metronome else ""
        if measure.octaves[staff] != _octaves_around(piece, index, staff)[0]:
            text += rf"\ottava #{measure.octaves[staff]} "
        first, *others = (" ".join(_lilypond_event(e, measure) for e in voice) for voice in measure.staves[staff])
        text += rf"<< {{ \voiceOne {first} }} \new Voice {{ \voiceTwo {others[0]} }} >> \oneVoice " if others else first
        text += {"double": r' \bar "||"', "final": r' \bar "|."'}.get(measure.bar_line, "") + "\n"
    return rf"\new Staff \new Voice {{ {text} }}"


def _lilypond_event(event: Event, measure: BarPlan) -> str:
    def tagged(item: Event | Tone) -> str:
        return rf'\tweak output-attributes #`((id . "e{item.id}")) '

    if event.whole_bar:
        return f"{tagged(event)} R1*{measure.meter[0]}/{measure.meter[1]}"
    text = rf'\clef "{event.clef}" ' * event.new_clef + r"\tuplet 3/2 { " * (event.tuplet == "start")
    text += r"\grace { " * (event.grace and event.beam in ("", "begin"))
    tones = [
        tagged(tone) + "cdefgab"[tone.step % 7] + ("is" * tone.alter or "es" * -tone.alter)
        + ("'" * (tone.step // 7 - 3) or "," * (3 - tone.step // 7)) + "!" * tone.accidental + "~" * tone.tie_start
        for tone in event.tones
    ]  # fmt: skip
    text += rf"\stem{'Up' if event.up else 'Down'} <{' '.join(tones)}>" if tones else f"{tagged(event)} r"
    text += f"{2**event.value}{'.' * event.dotted}" + {"begin": "[", "end": "]"}.get(event.beam, "")
    text += LILYPOND_MARKS[event.mark] + LILYPOND_SPANS[event.stops][1] + f"\\{event.dynamic}" * bool(event.dynamic)
    text += LILYPOND_SPANS[event.starts][0] + f"-{event.finger}" * bool(event.finger)
    text += rf'^\markup \italic "{event.words}"' * bool(event.words) + f'_"{event.syllable}"' * bool(event.syllable)
    return text + " }" * (event.tuplet == "stop" or (event.grace and event.beam in ("", "end")))
