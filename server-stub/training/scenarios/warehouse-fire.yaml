version: 1
name: Warehouse fire
briefing: >-
  A warehouse on Foundry Lane is alight and a crew is going in. The commander cannot see the roof, and the crews cannot
  see each other. A drone is standing by.
town: true
length: 3:00
groups:
  - { id: fire, name: Fire }
  - { id: command, name: Command }
units:
  - id: engine
    name: Engine 7
    group: fire
    device: Helmet camera
    footage: { scene: fire }
    place: { latitude: 52.20422, longitude: 0.12384 }
  - id: entry
    name: Entry team
    group: fire
    device: Helmet camera
    footage: { scene: fire }
    place: { latitude: 52.20386, longitude: 0.12404 }
  - id: relief
    name: Relief crew
    group: fire
    device: Tablet
    footage: { scene: street }
    display: true
    place: { latitude: 52.20458, longitude: 0.12272 }
  - id: thermal
    name: Thermal drone
    group: command
    role: camera
    device: Thermal camera
    footage: { scene: thermal }
    tags: [air, thermal]
    place: { latitude: 52.20431, longitude: 0.12463 }
  - id: drone
    name: Air 2
    group: command
    role: camera
    device: Drone
    footage: { steered: drone }
    tags: [air]
    place: { latitude: 52.20350, longitude: 0.12346 }
  - id: commander
    name: Incident commander
    group: command
    device: Tablet
    footage: { scene: bodycam }
    display: true
    place: { latitude: 52.20386, longitude: 0.12272 }
markers:
  - { name: The drone, at: 0:30 }
  - { name: Lost contact, at: 1:40 }
events:
  - { id: arrival, at: 0:03, do: transmit, unit: engine }
  - { id: entry, at: 0:18, spread: 5, do: transmit, unit: entry }
  - { at: 0:20, do: move, unit: entry, seconds: 60, to: { latitude: 52.20409, longitude: 0.12448 } }
  - { id: roof, at: 0:30, do: message, unit: commander, text: Air 2 is up. Pull it and push it to me. }
  - id: sweep
    when: { met: to-commander }
    at: 4
    do: message
    unit: commander
    text: Good. Now turn its camera along the street.
  - { id: heat, at: 1:10, spread: 8, do: transmit, unit: thermal }
  - when: { event: heat }
    at: 2
    do: message
    unit: commander
    text: There is a hot spot. Put the thermal picture out to all of Fire.
  - { at: 1:40, do: lose-coverage, unit: entry, seconds: 12 }
  - { id: mayday, at: 1:58, spread: 8, do: emergency, unit: entry }
  - id: rescue
    when: { event: mayday }
    at: 6
    do: message
    unit: relief
    text: We are going in. Send us what the entry team sees.
  - { id: peril, at: 2:30, chance: 0.5, do: imminent-peril, unit: engine }
objectives:
  - { text: Watch Engine 7, action: watch, unit: engine, after: arrival, within: 15 }
  - { text: Watch the entry team, action: watch, unit: entry, after: entry, within: 15 }
  - id: to-commander
    text: Push the drone’s picture to the commander
    action: send
    unit: drone
    to: commander
    after: roof
    within: 35
  - { text: Steer the drone’s camera, action: steer, unit: drone, after: sweep, within: 20 }
  - { text: Distribute the thermal picture to Fire, action: send, unit: thermal, to: fire, after: heat, within: 30 }
  - { text: Acknowledge the emergency, action: acknowledge, unit: entry, after: mayday, within: 10, points: 25 }
  - text: Push the entry team to the relief crew
    action: send
    unit: entry
    to: relief
    after: rescue
    within: 25
    points: 15
  - { text: Acknowledge the imminent peril, action: acknowledge, unit: engine, after: peril, within: 10 }
  - { text: Do not cut off the entry team, action: cut-off, unit: entry, never: true, points: 20 }
