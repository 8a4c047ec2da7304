thermostat:
  set_point: 1800
uplink:
  interval_s: 30
