version: 1
name: Crowd, with too little bandwidth
briefing: >-
  A match has ended and the network is full. There is room to deliver three pictures, your pushes included, and seven
  want your attention. Listen to the field, and close what no longer matters.
town: true
length: 3:00
downlinkKbps: 3600
groups:
  - { id: stewards, name: Stewards, maxTransmitters: 3 }
  - { id: police, name: Police }
units:
  - id: north
    name: North gate
    group: stewards
    role: camera
    device: Fixed camera
    footage: { scene: street }
    tags: [gates]
    place: { latitude: 52.20674, longitude: 0.11803 }
    heading: 180
  - id: south
    name: South gate
    group: stewards
    role: camera
    device: Fixed camera
    footage: { scene: junction }
    tags: [gates]
    place: { latitude: 52.20458, longitude: 0.11803 }
    heading: 0
  - id: steward
    name: Steward 4
    group: stewards
    device: Body camera
    footage: { scene: bodycam }
    place: { latitude: 52.20602, longitude: 0.11920 }
  - id: first-aid
    name: First aid
    group: stewards
    device: Body camera
    footage: { scene: collision }
    place: { latitude: 52.20530, longitude: 0.11685 }
  - id: serial
    name: Serial 2
    group: police
    device: Body camera
    footage: { scene: bodycam }
    place: { latitude: 52.20530, longitude: 0.12155 }
  - id: van
    name: Van 5
    group: police
    device: Dash camera
    footage: { scene: dashcam }
    place: { latitude: 52.20530, longitude: 0.12390 }
  - id: air
    name: Air 1
    group: police
    role: camera
    device: Drone
    footage: { scene: drone }
    tags: [air]
    place: { latitude: 52.20548, longitude: 0.11861 }
  - id: silver
    name: Silver commander
    group: police
    role: dispatcher
    device: Tablet
    footage: { scene: street }
    display: true
    place: { latitude: 52.20674, longitude: 0.12272 }
markers:
  - { name: The casualty, at: 1:00 }
  - { name: The crush, at: 2:00 }
events:
  - { id: gates, at: 0:02, do: transmit, unit: north }
  - { at: 0:04, do: transmit, unit: south }
  - { at: 0:05, do: message, unit: silver, text: Watch both gates as they open. }
  - { at: 0:14, spread: 4, do: transmit, unit: steward }
  - { at: 0:22, spread: 4, do: transmit, unit: van }
  - { at: 0:22, do: move, unit: van, seconds: 60, to: { latitude: 52.20530, longitude: 0.12037 } }
  - { id: fight, at: 0:35, spread: 6, do: transmit, unit: serial }
  - when: { event: fight }
    do: message
    unit: serial
    text: There is a fight outside the bank. The south gate is empty now.
  - { id: casualty, at: 1:00, do: transmit, unit: first-aid }
  - { at: 1:01, do: message, unit: first-aid, text: Someone has collapsed and I am stuck in the queue. }
  - { id: overview, at: 1:32, do: transmit, unit: air }
  - { at: 1:33, do: message, unit: silver, text: Push me Air 1. Drop whatever you must. }
  - { id: crush, at: 2:05, spread: 15, do: emergency, unit: serial }
  - { when: { met: acknowledge }, at: 8, do: override, unit: silver }
objectives:
  - { text: Watch the north gate, action: watch, unit: north, after: gates, within: 20 }
  - { text: Watch the fight, action: watch, unit: serial, after: fight, within: 15 }
  - { text: Grant first aid a place, action: grant, unit: first-aid, after: casualty, within: 25, points: 15 }
  - { text: Watch the casualty, action: watch, unit: first-aid, after: casualty, within: 35, points: 15 }
  - { text: Push Air 1 to the commander, action: send, unit: air, to: silver, after: overview, within: 30 }
  - id: acknowledge
    text: Acknowledge the emergency
    action: acknowledge
    unit: serial
    after: crush
    within: 10
    points: 25
  - { text: Do not cut off first aid, action: cut-off, unit: first-aid, never: true, points: 15 }
