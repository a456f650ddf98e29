version: 1
name: First shift
briefing: A quiet morning in which to learn the console. Each step waits for you, and the bar at the top says what to do next.
guided: true
town: true
length: 30:00
groups:
  - { id: police, name: Police, maxTransmitters: 2 }
  - { id: command, name: Command }
units:
  - id: okafor
    name: PC Okafor
    group: police
    device: Body camera
    footage: { scene: bodycam }
    tags: [on foot]
    place: { latitude: 52.20602, longitude: 0.11627 }
  - id: junction
    name: Market Junction camera
    group: police
    role: camera
    device: Traffic camera
    footage: { scene: junction }
    tags: [traffic]
    place: { latitude: 52.20526, longitude: 0.11669 }
    heading: 75
  - id: patrol
    name: Patrol 12
    group: police
    device: Dash camera
    footage: { scene: dashcam }
    tags: [vehicle]
    place: { latitude: 52.20674, longitude: 0.11685 }
  - id: dome
    name: Market Square dome
    group: police
    role: camera
    device: Dome
    footage: { steered: dome }
    tags: [traffic]
    place: { latitude: 52.20526, longitude: 0.11911 }
    heading: 90
  - id: sergeant
    name: Sergeant Lindqvist
    group: command
    device: Tablet
    footage: { scene: street }
    display: true
    place: { latitude: 52.20458, longitude: 0.12155 }
events:
  - { id: stop-check, at: 0:02, do: transmit, unit: okafor }
  - { at: 0:02, do: message, unit: okafor, text: 'I have stopped a car. Can you keep an eye on me?' }
  - { id: second, when: { met: accept }, at: 4, do: transmit, unit: junction }
  - { id: share, when: { met: second-tile }, at: 3, do: message, unit: sergeant, text: Let me see what Okafor has. }
  - { id: look, when: { met: push }, at: 3, do: message, unit: sergeant, text: 'Thanks. Is the square clear?' }
  - { id: turn, when: { met: pull }, at: 3, do: message, unit: sergeant, text: Have a look round it. }
  - { id: queue, when: { met: steer }, at: 5, do: transmit, unit: patrol }
  - { when: { event: queue }, do: message, unit: patrol, text: I am waiting for a place. The junction camera can go. }
  - { id: alarm, when: { met: grant }, at: 6, do: emergency, unit: okafor }
  - id: calm
    when: { met: acknowledge }
    at: 4
    do: message
    unit: okafor
    text: All under control now. You can close my picture.
  - { when: { event: calm }, do: cancel, unit: okafor }
  - { when: { met: close }, at: 1, do: message, text: That was the whole console. Your debrief is under Training. }
  - { when: { met: close }, at: 6, do: end }
objectives:
  - id: accept
    text: An invitation has come in on the right. Press Accept, or A, to watch PC Okafor.
    action: watch
    unit: okafor
    after: stop-check
  - id: second-tile
    text: Accept the Market Junction camera too. The mosaic makes room for it.
    action: watch
    unit: junction
    after: second
  - id: push
    text: Drag PC Okafor’s tile onto Sergeant Lindqvist in the list on the left, or select it and press S.
    action: send
    unit: okafor
    to: sergeant
    after: share
  - id: pull
    text: The Market Square dome is not transmitting. Click it in the list and choose Pull to me.
    action: pull
    unit: dome
    after: look
  - id: steer
    text: Select the dome’s tile and push the stick under the mosaic.
    action: steer
    unit: dome
    after: turn
  - id: grant
    text: Police allows two transmitters, so Patrol 12 is queued. Press T, choose Police, and grant it.
    action: grant
    unit: patrol
    after: queue
  - id: acknowledge
    text: An emergency. Press E to acknowledge it, which tells the sender that you have seen it.
    action: acknowledge
    unit: okafor
    after: alarm
  - id: close
    text: Select PC Okafor’s tile and press Delete.
    action: close
    unit: okafor
    after: calm
