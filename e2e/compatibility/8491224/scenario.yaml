version: 1
name: Drill
briefing: A small one.
seed: 1
groups:
  - id: police
    name: Drill group
units:
  - id: alice
    name: Medic
    group: police
    role: field-user
    device: Camera
    footage: { scene: collision }
  - id: patrol
    name: Patrol
    group: police
    role: field-user
    device: Camera
    footage: { scene: dashcam }
  - id: chief
    name: Commander
    group: police
    role: dispatcher
    device: Camera
    footage: { scene: bodycam }
    display: true
events:
  - { do: transmit, unit: alice, id: arrival, at: 0:00 }
  - { do: emergency, unit: patrol, id: alarm, at: 0:00, when: { met: look } }
  - { do: transmit, unit: chief, at: 10:00 }
  - { do: message, text: Later on, at: 15:00 }
markers:
  - name: Later
    at: 15:00
objectives:
  - id: look
    text: Watch the medic
    action: watch
    unit: alice
    after: arrival
    points: 10
  - text: Acknowledge
    action: acknowledge
    unit: patrol
    after: alarm
    within: 600
    points: 30
  - text: Push the medic
    action: send
    unit: alice
    to: chief
    after: arrival
    points: 20
  - text: Do not cut off the medic
    action: cut-off
    unit: alice
    never: true
    points: 40
