"""The game's fields of the kernel's context, which follow the compiler's own."""

from mesa_mg.compiler.runtime import context

(
    STEPS,
    ATTENDANCE,
    PARTICIPANTS,
    MAY_ABSTAIN,  # so that the capacity follows the participants
    FEEDBACK_COUNT,
    CAPACITY,  # a float
    EXCESS,  # a float: A − C₊ as the last round recorded them
    F_PLUS_GIVEN_MINUS,  # these two floats are the model's Response
    F_MINUS_GIVEN_PLUS,
    # Addresses of arrays
    INDPTR,
    INDICES,
    WEIGHTS,  # 0 if there are none
    STATES,
    PINS,
    SIDES,  # that the pins are to take in this round
    FEEDBACK_PINS,
    THRESHOLDS,  # of those
    PAYOFFS,
    TOTAL_PAYOFFS,
    CHOICES,
    ORDER,  # in which the agents take their turns
    TWISTERS,  # of the agent whose turn each is
    OUTCOMES,  # A, the winner and P of each round that is played
    NOISE,  # for the round's draws
    FIELDS,
) = range(context.FIELDS, context.FIELDS + 25)
