"""Alembic's entry point. `migrate` hands it a connection that is inside a transaction."""

from alembic import context

from heatmarket_api.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
