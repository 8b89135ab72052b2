# See docs/prefect.md. The worker runs where schoolrun is installed and can read the plan file.
name: schoolrun
prefect-version: 3.9.0

build: []
push: []
pull: []

deployments:
  - name: term
    description: Plan a term and publish its timetables. Give plan_file and out as full paths.
    entrypoint: flows.term_flow.plan_term_flow
    work_pool:
      name: schoolrun
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
