version: 1
name: Motorway collision
briefing: >-
  Two cars have collided on the ring road. Ambulance has room for two transmitters. Get eyes on the scene, get the right
  picture to the right person, and whatever happens keep the medic on the air.
town: true
length: 3:00
groups:
  - { id: police, name: Traffic police }
  - { id: ambulance, name: Ambulance, maxTransmitters: 2 }
units:
  - id: gantry
    name: Gantry 14
    group: police
    role: camera
    device: Traffic camera
    footage: { scene: junction }
    tags: [traffic]
    place: { latitude: 52.20818, longitude: 0.12037 }
    heading: 90
  - id: patrol
    name: Patrol 12
    group: police
    device: Dash camera
    footage: { scene: dashcam }
    route:
      - { at: 0:00, latitude: 52.20530, longitude: 0.11216 }
      - { at: 0:15, latitude: 52.20818, longitude: 0.11216 }
      - { at: 0:45, latitude: 52.20818, longitude: 0.12140 }
  - id: medic
    name: Medic 3
    group: ambulance
    device: Body camera
    footage: { scene: collision }
    place: { latitude: 52.20814, longitude: 0.12169 }
  - id: crew
    name: Ambulance 9
    group: ambulance
    device: Dash camera
    footage: { scene: street }
    place: { latitude: 52.20818, longitude: 0.11450 }
  - id: drone
    name: Air 1
    group: ambulance
    role: camera
    device: Drone
    footage: { scene: drone }
    tags: [air]
    place: { latitude: 52.20782, longitude: 0.12184 }
  - id: doctor
    name: Trauma doctor
    group: ambulance
    device: Tablet
    footage: { scene: bodycam }
    display: true
    place: { latitude: 52.20386, longitude: 0.11568 }
  - id: commander
    name: Scene commander
    group: police
    device: Tablet
    footage: { scene: bodycam }
    display: true
    place: { latitude: 52.20764, longitude: 0.12067 }
markers:
  - { name: The medic arrives, at: 0:40 }
  - { name: The queue, at: 1:25 }
  - { name: The emergency, at: 2:05 }
events:
  - { id: report, at: 0:03, do: message, unit: patrol, text: 'Collision near gantry 14. Can you see it on the camera?' }
  - { id: en-route, at: 0:15, spread: 5, do: transmit, unit: patrol }
  - { at: 0:16, do: radio, unit: patrol, channel: { speedKmh: 120, blerPercent: 5 } }
  - { at: 0:45, do: radio, unit: patrol }
  - { id: on-scene, at: 0:40, do: transmit, unit: medic }
  - { at: 0:48, do: transmit, unit: crew }
  - { id: advice, at: 0:55, spread: 6, do: message, unit: doctor, text: I need to see the casualty. Send me the medic. }
  - { at: 1:12, do: lose-coverage, unit: patrol, seconds: 8 }
  - { id: airborne, at: 1:25, do: transmit, unit: drone }
  - { at: 1:26, do: message, unit: commander, text: Air 1 is queued and I need its picture. Ambulance 9 can wait. }
  - { when: { missed: grant }, do: message, unit: commander, text: I am still waiting for Air 1. }
  - { id: struck, at: 2:05, spread: 15, do: emergency, unit: patrol }
  - when: { met: acknowledge }
    at: 3
    do: message
    unit: patrol
    text: A lorry came through the cones. Nobody is hurt.
  - { when: { missed: acknowledge }, do: message, unit: patrol, text: 'Control, do you hear me?' }
objectives:
  - { text: Pull the gantry camera, action: pull, unit: gantry, after: report, within: 20 }
  - { text: Watch the medic, action: watch, unit: medic, after: on-scene, within: 15 }
  - { text: Push the medic’s picture to the doctor, action: send, unit: medic, to: doctor, after: advice, within: 25 }
  - { id: grant, text: Make room for Air 1, action: grant, unit: drone, after: airborne, within: 25 }
  - { text: Push Air 1 to the commander, action: send, unit: drone, to: commander, after: airborne, within: 50 }
  - id: acknowledge
    text: Acknowledge the emergency
    action: acknowledge
    unit: patrol
    after: struck
    within: 10
    points: 25
  - { text: Do not cut off the medic, action: cut-off, unit: medic, never: true, points: 25 }
