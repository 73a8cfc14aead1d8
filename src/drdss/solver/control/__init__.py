"""Live incidents: the adaptive control of Hao et al. 2022, III-B-3, as pure functions.

The documents are in `model.events`, `model.incident`, `model.orders` and `model.reports`. A log is
a sequence of `LogEntry` in the order of arrival, and a position is a length of it. `minute` is the
caller's clock; one before the latest event counts as that event's. Import from the modules:

    incident    open_incident(case, options, settings) -> Incident
                    Trips `options.faults` and drops the timeline. Keep it: caches go by identity.
    log         fold(incident, log, checkpoint=None) -> IncidentState
                    Goes on from a state of the same log, or starts over for a late entry.
    admission   read_event(data) -> Event                        InputError with every fault
                admit(incident, log, state, event, minute=None) -> Admission
                    Append `.event` if it is accepted. With `minute`, the future is refused.
    controller  decide(incident, state, minute, scheduled=False) -> Decision
                    Quick. Call it after each batch of events and as time passes; `scheduled`
                    also asks for a search if anything has moved since the last one.
                is_news(state, decision) -> bool                 whether it is worth appending
                choose_scheme(incident, state, minute, partition, number, who) -> Decision
    replanning  recommend(incident, state, decision, minute, progress=None) -> Recommended
                    Slow, for a decision that `needs_order`: .recommendation to append, .analysis
                is_overtaken(incident, state, recommendation, minute) -> bool
                    If so, drop it and decide again.
    issuing     due_steps(incident, state, minute) -> tuple[OrderStep, ...]
                recheck(incident, state, step_id, minute) -> Verdict
                    As an instruction is issued, recheck it and append its `Begun`, in one
                    transaction. That step is then never allowed again.
                preview(incident, state, operations, minute) -> Verdict    an operator's own
    views       present_network(incident, state, minute) -> NetworkState
                network_at(incident, log, state, minute, now_min) -> NetworkState   past or planned
                known_case(incident, state) -> Case     with new faults, forecasts and rows
                present_crews(incident, state), present_repairs(incident, state)
                switch_back(incident, state, minute) -> tuple[Step, ...]   once the order is done
    transmission  infeed_figures(incident, state, minute) -> tuple[InfeedFigures, ...]
    report      incident_report(incident, log, state, minute) -> Report
    tables      report_csv(report, table) -> str     "summary", "loads", "acts" or "alarms"
                order_csv(order) -> str
    export      as_run(incident, log) -> Plan                    the contract's `run`
    wording     describe(entry) -> str
    field       FieldSimulator(case): .events(under_way, after_min, until_min), .next_min(...)
                    .begin(step, minute) answers an instruction with its `Begun`.
                    Stateless, so a training clock can rewind by cutting the log.
                with_random_failures(case, seed, probability=None) -> Case
    simulation  simulate(case, options, settings, injected=(), progress=None) -> Simulated
                    .run, .log, .state
    runs        simulate_runs(case, options, settings, failures, progress) -> Runs
    waking      next_wake_min(incident, state, minute)    when a step or review next falls due
    training    score_trainee(incident, case, log, minute) -> TraineeScore
"""
