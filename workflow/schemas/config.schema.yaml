$schema: https://json-schema.org/draft/2020-12/schema
description: The config of a locud study. config/config.yaml explains each key.
type: object
additionalProperties: false
required:
  [study, data_dir, require_data, datasets, policies, protocols, seeds, world, data, constants,
   detectors, own_policies, own_detectors, own_attacks, tuning, experiments]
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
    items: &protocol {enum: [paper, released, recovered, tuned]}
  seeds:
    type: array
    minItems: 1
    uniqueItems: true
    items: &whole {type: integer, minimum: 0}
  display_names: {type: object, additionalProperties: *text}

  world:
    type: object
    additionalProperties: false
    required:
      [rounds, slate, feedback, noise, noise_spread, click_rate, misspecification, attack,
       attack_rounds, budget, checkpoints]
    properties: &world
      rounds: &count {type: integer, minimum: 1}
      slate: *count
      noise: &non-negative {type: number, minimum: 0}
      feedback: {enum: [gaussian, student, clicks, stars, log]}
      noise_spread: *non-negative
      click_rate: {type: number, exclusiveMinimum: 0, maximum: 1}
      misspecification: *non-negative
      attack: *name
      budget: *non-negative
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
          preferences: {enum: [cluster, own, ratings]}
          labels: {type: [string, "null"], minLength: 1}
          threshold: {type: number}
          features: {enum: [paper, centred]}
          factors: *count
          least_ratings: *count
        kind: {enum: [synthetic, movielens, amazon, yelp, ratings]}
        version: {enum: [ml-100k, ml-1m, ml-20m, ml-25m]}
        path: {type: [string, "null"], minLength: 1}
        source: {type: [string, array, "null"], minLength: 1, items: *text}
        sha256: {type: string, pattern: "^[0-9a-f]{64}$", description: 64 lower-case hex digits}
        unrated: {type: number}
        implicit: {type: boolean}
        header: {type: boolean}
        quotes: {type: boolean}
        date_order: {enum: [dmy, mdy, ymd]}
        corrupted_label: {type: [string, number, boolean]}
        columns:
          type: object
          additionalProperties: false
          properties:
            user: &column {type: [string, integer], minLength: 1, minimum: 1}
            item: *column
            rating: *column
            time: *column

  constants:
    type: object
    propertyNames: *protocol
    additionalProperties:
      type: object
      additionalProperties:
        type: object
        additionalProperties: false
        properties: &constants # The loader adds the other built-in policies', as numbers.
          beta: *non-negative
          alpha:
            type: [number, string]
            exclusiveMinimum: 0
            pattern: ^off$
            description: a number or off
          alpha1: *non-negative
          offset: *non-negative
          ridge: {type: number, minimum: 1.0e-8}
          bonus: {enum: [sqrt, linear]}
          timing: {enum: [current, lagged, released]}
          merges: {type: boolean}
          occud_rule: {enum: [algorithm, released]}
          occud_factor: &positive {type: number, exclusiveMinimum: 0}
          corruption: {enum: [known, unknown]}

  detectors: &detectors
    type: object
    propertyNames: {enum: [mean-reward, review-count, item-distance]}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [watches]
      properties: {watches: *names}

  own_attacks:
    type: object
    propertyNames: *name
    additionalProperties: &plug-in
      type: object
      additionalProperties: false
      required: [file, class]
      properties: &plug-in-keys
        file: *text
        class: *text
        options: {type: object}

  own_detectors:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *plug-in
      properties: {<<: *plug-in-keys, watches: *names}

  own_policies:
    type: object
    propertyNames: *name
    additionalProperties:
      <<: *plug-in
      properties:
        <<: *plug-in-keys
        search: &spans
          type: object
          additionalProperties:
            type: object
            additionalProperties: false
            properties:
              low: {type: number}
              high: {type: number}
              scale: {enum: [log, linear, whole]}
              choices: {type: array, minItems: 1, uniqueItems: true, items: {}}

  tuning:
    type: object
    additionalProperties: false
    required: [seed, sampler_seed, trials_per_constant, anew_for, ranges, offers, published]
    properties:
      seed: *whole
      sampler_seed: *whole
      trials_per_constant: *count
      anew_for: &settings {type: array, uniqueItems: true, items: *text}
      ranges: *spans
      offers: # By data set and policy
        type: object
        additionalProperties:
          type: object
          additionalProperties:
            type: array
            items: {type: object, additionalProperties: false, properties: *constants}
      published: {type: [boolean, string], minLength: 1}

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
        tune_for: *settings
        refine_for: *settings
        tuning:
          type: object
          additionalProperties: false
          properties: {seed: *whole, sampler_seed: *whole, trials_per_constant: *count, ranges: *spans}
        detectors: *detectors
        set: &changes
          type: object
          additionalProperties: false
          properties:
            <<: [*world, *sizes, *constants]
            floor: *non-negative
            pick: {enum: [best, second, third, pooled, clustered, alone]}
        cases: {type: array, minItems: 1, uniqueItems: true, items: *changes}
        variants:
          type: object
          propertyNames: *name
          additionalProperties:
            type: object
            additionalProperties: false
            required: [policy, protocol]
            properties: {policy: *name, protocol: *protocol, set: *changes}
        # `sweep` and `one_at_a_time` take lists of what `set` takes; the loader adds them.
