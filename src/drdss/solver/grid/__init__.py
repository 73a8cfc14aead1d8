"""The network as it behaves: state, AC flow, the rules of switching, replay and score."""
