# See docs/prefect.md. The worker runs where schoolrun is installed and can read the plan file.
name: schoolrun
prefect-version: 3.9.0

build: []
push: []
pull: []

definitions:
  pool: &pool
    name: schoolrun
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
  # Full paths on the worker, read from the environment of `prefect deploy`.
  paths: &paths
    plan_file: "{{ $SCHOOLRUN_PLAN_FILE }}"
    out: "{{ $SCHOOLRUN_OUT }}"
  timezone: &timezone UTC

deployments:
  - name: term
    description: Plan a term and publish its timetables. Give plan_file and out as full paths.
    entrypoint: flows.term_flow.plan_term_flow
    work_pool: *pool

  - name: each-term
    description: Plan the plan file's term, unless it is published already.
    entrypoint: flows.term_flow.plan_new_term_flow
    work_pool: *pool
    parameters: *paths
    schedules:  # move these into your own holidays
      - {slug: autumn, cron: "0 5 20 8 *", timezone: *timezone}
      - {slug: spring, cron: "0 5 28 12 *", timezone: *timezone}
      - {slug: summer, cron: "0 5 8 4 *", timezone: *timezone}

  - name: replan
    description: Repair the published plan if the roll, another input or a setting has changed.
    entrypoint: flows.term_flow.replan_term_flow
    work_pool: *pool
    parameters: *paths
    schedules:  # once the afternoon's buses are back
      - {slug: daily, cron: "0 18 * * *", timezone: *timezone}
