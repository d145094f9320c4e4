$schema: https://json-schema.org/draft/2020-12/schema
description: The config of a locud study. config/config.yaml explains each key.
type: object
additionalProperties: false
properties:
  study: &name
    type: string
    pattern: ^[A-Za-z0-9][A-Za-z0-9_-]*$
    maxLength: 60
    description: a name of letters, digits, - and _
  data_dir: &text {type: string, minLength: 1}
  require_data: {type: boolean}
  datasets: &names {type: array, minItems: 1, uniqueItems: true, items: *name}
  policies: *names
  protocols: &protocols
    type: array
    minItems: 1
    uniqueItems: true
    items: &protocol {enum: [paper, released, tuned]}
  seeds:
    type: array
    minItems: 1
    uniqueItems: true
    items: &whole {type: integer, minimum: 0}

  world:
    type: object
    additionalProperties: false
    properties: &world
      rounds: &count {type: integer, minimum: 1}
      slate: *count
      noise: &non-negative {type: number, minimum: 0}
      attack: {enum: [flip, flip-everyone, late, intermittent, promote, none]}
      attack_rounds: *whole
      checkpoints: {type: integer, minimum: 0, maximum: 1000}

  data:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      required: [users, items, clusters]
      properties:
        <<: &sizes
          users: *count
          items: *count
          dim: {type: integer, minimum: 2}
          clusters: *count
          corrupted: *whole
          preferences: {enum: [cluster, own]}
          labels: {type: [string, "null"], minLength: 1}
          threshold: {type: number}
        kind: {enum: [synthetic, movielens, amazon, yelp, ratings]}
        version: {enum: [ml-100k, ml-1m, ml-20m, ml-25m]}
        path: {type: [string, "null"], minLength: 1}
        source: {type: [string, array, "null"], minLength: 1, items: *text}
        sha256: {type: string, pattern: "^[0-9a-f]{64}$", description: 64 lower-case hex digits}
        corrupted_label: {type: [string, number, boolean]}
        columns:
          type: object
          additionalProperties: false
          properties:
            user: &column {type: [string, integer], minLength: 1, minimum: 1}
            item: *column
            rating: *column

  constants:
    type: object
    propertyNames: *protocol
    additionalProperties:
      type: object
      additionalProperties:
        type: object
        additionalProperties: false
        properties: &constants
          beta: *non-negative
          alpha: &positive {type: number, exclusiveMinimum: 0}
          alpha1: *non-negative
          offset: *non-negative
          ridge: {type: number, minimum: 1.0e-8}
          bonus: {enum: [sqrt, linear]}
          timing: {enum: [current, lagged, released]}
          occud_rule: {enum: [algorithm, released]}
          occud_factor: *positive
          corruption: {enum: [known, unknown]}

  own_policies:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      required: [file, class]
      properties:
        file: *text
        class: *text
        options: {type: object}

  tuning:
    type: object
    additionalProperties: false
    properties:
      seed: *whole
      trials_per_constant: *count
      anew_for: {type: array, uniqueItems: true, items: *text}
      ranges:
        type: object
        propertyNames: {enum: [beta, alpha, alpha1, offset]}
        additionalProperties:
          type: object
          additionalProperties: false
          properties:
            low: *non-negative
            high: *positive
            scale: {enum: [log, linear]}

  experiments:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        title: *text
        part_of: {enum: [study, extras, nothing]}
        datasets: *names
        policies: *names
        protocols: *protocols
        max_seeds: *count
        set:
          type: object
          additionalProperties: false
          properties:
            <<: [*world, *sizes, *constants]
        # `sweep` and `one_at_a_time` take lists of what `set` takes; the loader adds them.
